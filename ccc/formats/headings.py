"""What the heading of a column says about its contents.

These words never suffice to take a column silently: what they choose is named in a note, and what
they only suggest becomes an error or a caveat.
"""

import re
from collections.abc import Collection

_TIME_UNITS = (
    r"[mµμun]?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|wks?|weeks?|mos?|months?"
    r"|y|yrs?|years?|std|stunden?|minuten|tage?|jahre?|heures?|jours?|horas?|d[ií]as?"
)
_USAGE_UNITS = r"cycles?|km|kilomet(?:er|re)s?|mi|miles?|revs?|revolutions?|zyklen"
UNIT = re.compile(rf"(?:{_TIME_UNITS}|{_USAGE_UNITS})\.?", re.IGNORECASE)
"""A unit in which a life is measured."""

_TIME_WORD = re.compile(
    r"t|h|hrs?|secs?|mins?|km|m?t[tb][fr]|ages?|life|lives|lifespan|survival|durations?|mileage"
    r"|(life|run|up|down|fu|surv|fail)?times?|(second|minute|hour|day|week|month|year|cycle|mile)s"
    r"|ms|elapsed|latency|delay|interval|\w*(zeit|dauer|stunden)|tage|durée|temps|heures|tiempo|horas"
)
_LABEL_WORD = re.compile(r"id|uid|serial|sn|index|idx|unnamed|code|tag|key|rank")
_LABEL = re.compile(
    r"s n|row|line|record|unit|item|asset|part|specimen|case|subject"
    r"|patient|batch|lot|\w*nummer|(unit|item|asset|part|row)id|\w+ (no|nr|num|number)"
)
_NUMBER_OF = re.compile(r"|no|nr|num|number")
"""Without words, the heading is a sign such as #."""
_COUNT_WORD = re.compile(
    r"n|counts?|cnt|freq|frequency|qty|quantity|weights?|wt|wgt|w|units|failures|items|cases"
    r"|amount|pieces|pcs|multiplicity|occurrences|repeats|replicates"
    r"|anzahl|menge|stück|nombre|cantidad"
)
_COUNT = re.compile(r"(#|no\.?|num|number)[ _](of|in|failed)\b", re.IGNORECASE)
_DATE_WORD = re.compile(r"dates?|datum|datetime|timestamp|year|fecha")
_ENTRY_WORD = re.compile(r"entry|entered|truncat(ed|ion)")
_CLOCK = re.compile(r"clock|time of day|uhrzeit", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[^\W\d_][^\W\d_A-Z]*")

_CENSORED = re.compile(r"(is[ _]?|right[ _-]?)?(censor|suspen)\w*|cens", re.IGNORECASE)
_CENSORED_EITHER_WAY = re.compile(r"cens|censor(?!ed)\w*", re.IGNORECASE)
_STATUS = re.compile(
    r"censor|suspen|status|state|event|fail(ed|ure)?$|observed|category", re.IGNORECASE
)
_OUTCOME_WORD = re.compile(
    r"outcome|result|dead|death|died|alive|delta|survived|running|broken|cens|cnsr|zensiert|zustand"
)
_WEIGHTS = re.compile(r"weights?|count|quantity|qty|frequency", re.IGNORECASE)
_LONGEST = 200


def words(heading: str) -> list[str]:
    """In lower case; `runTime_h` has three."""
    return [word.casefold() for word in _WORD.findall(heading[:_LONGEST])]


def _has(pattern: re.Pattern[str], heading: str) -> bool:
    return any(pattern.fullmatch(word) for word in words(heading))


def says_times(heading: str) -> bool:
    return _has(_TIME_WORD, heading) and not _has(_LABEL_WORD, heading)


def says_labels(heading: str) -> bool:
    """Such as `id` or `serial no.`: numbers that measure nothing."""
    if not heading or says_times(heading):
        return False
    phrase = " ".join(words(heading))
    return _has(_LABEL_WORD, heading) or bool(_LABEL.fullmatch(phrase)) or says_number(heading)


def says_number(heading: str) -> bool:
    """Such as `no.` or `#`, which either numbers the rows or counts units."""
    if not heading or any(map(str.isdigit, heading)):
        return False
    return bool(_NUMBER_OF.fullmatch(" ".join(words(heading))))


def says_dates(heading: str) -> bool:
    return _has(_DATE_WORD, heading) and not says_times(heading)


def says_time_of_day(heading: str) -> bool:
    return bool(_CLOCK.search(heading))


def says_weights(heading: str) -> bool:
    return bool(_WEIGHTS.fullmatch(heading))


def suggests_counts(heading: str) -> bool:
    name = re.split(r"[(\[]", heading)[0]  # the N of `load (N)` is a unit
    return (_has(_COUNT_WORD, name) or bool(_COUNT.match(name))) and not says_times(heading)


def says_censored(heading: str) -> bool:
    return bool(_CENSORED.fullmatch(heading))


def points_either_way(heading: str) -> bool:
    """Under `cens` or `censor`, many published data sets have 1 for the event."""
    return bool(_CENSORED_EITHER_WAY.fullmatch(heading))


def says_status(heading: str) -> bool:
    return bool(_STATUS.search(heading))


def suggests_status(heading: str) -> bool:
    return says_status(heading) or _has(_OUTCOME_WORD, heading)


def names_a_role(heading: str) -> bool:
    """Whether it is a usual heading of a column beside the times."""
    return says_labels(heading) or suggests_counts(heading) or suggests_status(heading)


def are_among(wanted: Collection[str], cells: list[str]) -> bool:
    known = {" ".join(cell.strip(' "').split()).casefold() for cell in cells}
    return all(name.strip().casefold() in known for name in wanted)


def says_entry(heading: str) -> bool:
    return _has(_ENTRY_WORD, heading)


def in_comment(comment: str, delimiter: str, width: int) -> list[str]:
    """The headings in a comment such as `#,hours`, or `# time,censored` as NumPy writes it.

    There are none if it reads as a remark, or does not fit a table of that width.
    """
    text = comment.strip()
    if not re.match(rf"# *{re.escape(delimiter)}|# ?of\b", text) or delimiter == " ":
        text = text.lstrip("# ")
    cells = [cell.strip(' "') for cell in text.split(None if delimiter == " " else delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    if not 2 <= len(cells) == width or any(re.match(r"[#-]?\d", cell) for cell in cells):
        return []
    is_prose = delimiter == " " or f"{delimiter} " in text
    has_role = any(names_a_role(cell) and len(words(cell)) <= 2 for cell in cells)
    return cells if has_role or not is_prose else []
