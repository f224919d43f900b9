"""`ccc run FILE --html`: one page with a model, its results and its pictures.

Start with `record`, which watches a run, and then `page`.

- `record`: the results, pictures and files of one run.
- `page`: the sections of the page, with `page.css`.
- `fragments`: values, programs and pictures as HTML.
"""
