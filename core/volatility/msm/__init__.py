"""The Markov-switching multifractal (Calvet and Fisher, 2004; Segnon and Trede, 2017, section 2).

    return[t] = sigma * sqrt(M[t, 1] * ... * M[t, k]) * standard normal

Each component M is `m0` or `2 - m0`. Component i is drawn afresh, and so flips half the time, with
the probability `gamma_i = 1 - (1 - gamma_k) ** (b ** (i - k))`: the first is the slowest.

A state is a number below `2 ** k` whose bit `i - 1` is set where component i is high. Its level is
the number of high components, which alone decides its variance.
"""
