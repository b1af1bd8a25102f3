"""The figures published by Miao et al. in ACM Transactions on Cyber-Physical Systems 5(2), article 17 (2021)."""

MEAN, ARIMA, STDN = "historical mean", "ARIMA", "STDN"

# Table 4: (resamples, steps) to (gamma 1, gamma 2), for 50 regions.
GAMMAS_BY_RESAMPLES = {
    (10, 2): (0.739, 5.24),
    (100, 2): (0.368, 2.47),
    (1000, 3): (0.013, 1.56),
    (5000, 3): (0.012, 1.49),
}

# Tables 5, 7 and 9: slot minutes to (gamma 1, gamma 2) on the grid, then on the quad-tree.
GAMMAS_BY_SLOT = {
    MEAN: {
        120: (0.016, 1.73, 0.021, 2.05),
        60: (0.0130, 1.56, 0.0110, 1.35),
        50: (0.0128, 1.53, 0.0107, 1.32),
        40: (0.0125, 1.49, 0.0102, 1.26),
        30: (0.0121, 1.46, 0.0095, 1.21),
        20: (0.0119, 1.41, 0.0120, 1.48),
        15: (0.0120, 1.40, 0.0123, 1.50),
    },
    ARIMA: {
        120: (0.015, 1.67, 0.019, 2.02),
        60: (0.0127, 1.53, 0.0106, 1.31),
        50: (0.0125, 1.51, 0.0103, 1.30),
        40: (0.0123, 1.47, 0.0101, 1.23),
        30: (0.0119, 1.45, 0.0092, 1.19),
        20: (0.0120, 1.42, 0.0121, 1.47),
        15: (0.0121, 1.43, 0.0123, 1.51),
    },
    STDN: {
        120: (0.014, 1.61, 0.017, 1.92),
        60: (0.0113, 1.38, 0.0099, 1.21),
        50: (0.0108, 1.31, 0.0097, 1.17),
        40: (0.0101, 1.26, 0.0090, 1.13),
        30: (0.0095, 1.20, 0.0086, 1.09),
        20: (0.0103, 1.29, 0.0105, 1.36),
        15: (0.0106, 1.31, 0.0108, 1.38),
    },
}

# Tables 6, 8 and 10: the change in idle distance from the grid to the quad-tree, by slot minutes.
QUADTREE_CHANGE_PCT = {MEAN: {60: -13.1, 30: -20.0}, ARIMA: {60: -11.05, 30: -19.60}, STDN: {60: -10.80, 30: -16.69}}

# Sections 5.1 to 5.4: the change from the non-robust to the distributionally robust solution, on the grid.
ROBUST_IDLE_CHANGE_PCT = {MEAN: -10.05, ARIMA: -7.68, STDN: -6.59}
ROBUST_MISMATCH_CHANGE_PCT = -28.6
ROBUST_COST_CHANGE_PCT = -10.98
# Cost is a weighted sum of the other two. The weights are not given, but only this share turns those into -10.98.
MISMATCH_SHARE_OF_COST = 0.05

MAPE = {MEAN: "32.6%", ARIMA: "4.7% to 26.1%, by region and hour", STDN: "15.5%"}
