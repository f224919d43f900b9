"""The files that CCC reads and writes.

Start with `file_kinds`, which picks the format by the name of a file. Each group below begins with
its own way in.

- `file_kinds`: reads and saves processes and chains.
- `decoding`: bytes to text, as people save and paste it.
- `source_text`: the text of a data file, and errors that point into it.

Processes as matrices:

- `matrix_files`: (α, A) as named fields, in doubles and exactly.
- `json_fields`: those fields in a `.json` file.
- `npz_fields`: those fields in a `.npz` archive.

Markov chains:

- `storm`: models in the PRISM language and JANI, through stormpy.
- `drn`: Storm's direct encoding.
- `prism`: PRISM's explicit files.
- `prism_companions`: which of the files beside a `.tra` belong to it.
- `prism_matrices`: transitions.
- `prism_states`: labels and the values of variables.
- `prism_rewards`: rewards for states and for transitions.
- `prism_stamp`: how CCC knows the files that it wrote.
- `chain_file_parts`: what the two formats share.
- `numerals`: columns of exact numbers, from and to text.

Fault trees:

- `galileo`: the gates of a `.dft` file.
- `galileo_tokens`: its text as statements.
- `galileo_events`: the attributes of a basic event.
- `galileo_numbers`: the value of an attribute.
- `galileo_hints`: what to say of an unknown word.
- `storm_json`: Storm's JSON trees, as the statements of their Galileo twins.
- `json_values`: JSON whose values know their lines.
- `open_psa`: the gates of an Open-PSA model.
- `psa_names`: its definitions, and how a name finds one.
- `psa_expressions`: its expressions, and the lifetimes that they stand for.
- `psa_deviates`: its random deviates, for `uncertain`.
- `psa_common_causes`: its common-cause groups.
- `psa_writing`: a static tree as such a file.
- `xml_elements`: XML whose elements know their lines.
- `tree_paths`: how a saved program names such a file.

Observed times:

- `fit_functions`: from data, in a file or in memory, to a process.
- `sample_files`: the times, the censoring and the weights in a table.
- `sample_times`: which column holds the times.
- `sample_ages`: the ages in a column of numbers, lengths of time or dates.
- `sample_censoring`: which times are censored.
- `sample_totals`: rows that sum up the others.
- `sample_rows`: rows that may be misread.
- `headings`: what a heading says about its column.

The tables that hold them:

- `tables`: named columns from a text file or a CSV.
- `table_delimiters`: the sign that divides the cells.
- `table_records`: rows of cells.
- `table_cells`: the numbers in a column, in the spelling of any country.
- `cell_dates`, `cell_durations`: dates and lengths of time, as people write them.
- `workbooks`: a sheet of an `.xlsx` file.
- `frames`: a frame of pandas or Polars.
- `typed_cells`: the cells of those two, as text.
"""
