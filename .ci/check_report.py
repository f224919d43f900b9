"""Fails unless pytest's JUnit report shows that the tests which need a peer have really run."""

import sys
from xml.etree import ElementTree

MUST_RUN = {
    "test_it_fits_a_phone_and_runs_nothing_in_a_browser[tree]",
    "test_random_trees_agree_with_scram",
    "test_random_trees_agree_with_storm",
    "test_storm_reads_what_is_written",
}

ran, problems = set(), []
for case in ElementTree.parse(sys.argv[1]).iter("testcase"):
    name, skip = case.get("name"), case.find("skipped")
    if skip is None:
        ran.add(name)
    elif "could not import" in f"{skip.get('message')} {skip.text}":
        problems.append(f"{name} was skipped for want of a package")
problems += [f"{name} did not run" for name in sorted(MUST_RUN - ran)]
if problems:
    sys.exit("\n".join(problems))
