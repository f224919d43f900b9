"""Processes that fit data, a distribution, a process, or moments.

Start with `model_selection`, which takes a target to a process and its report.

model_selection          `fit` and `rank_fits`, and the choice of an order
family_fits              The most likely member of a named family, or why there is none
named_families           Their likelihoods
scoring                  `loglik`, for any process
approximation            A smaller process that is close to a given one
moment_matching          The least order that has two or three given moments
data_options             The keywords that say how observations are given
observations             Checks observed times, and makes a sample of them
target_distributions     A distribution to aim at, which stands in as a sample
weighted_sample          Failures, intervals, survivors and late entries, with weights
empirical                The distribution that the data give by themselves
candidates               The most likely process of one family and order
acyclic_em               EM over all acyclic distributions of an order
hypererlang_em           EM over mixtures of Erlang distributions of given shapes
erlang_mixtures          Mixtures of a few Erlang distributions, with their shapes fitted too
expectation              The E-step for a row of phases, by the cheaper of the next two
expectation_by_stepping  In time linear in the phases and the observations
expectation_by_squaring  For rates that lie far apart
fit_distance             The largest gap between a fit and its target
fit_reports              Keeps with a fit how well it fits
"""
