"""The GARCH family, by maximum likelihood. Which fitter to use:

`windows`    GARCH(1,1), AR(1)-GARCH and GJR on one window after another, from a warm start. The
             risk models, the outlook and `rolling` use it; `likelihood` and `search` are its parts.
`families`   GARCH, EGARCH and GJR with normal shocks on one sample, with the order chosen by AIC.
`inference`  a normal GARCH(1,1) on one sample, with standard errors and forecasts.

The leverage effect, that a fall raises the variance more than a rise, is `asymmetry` in the first
and `gamma` in the second.
"""
