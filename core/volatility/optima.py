"""How a search stores a local optimum of a likelihood, as a warm start for the next window.

It is one array, which kernels can change in place: a row for the point, a square of rows for the
curvature (the Hessian), and a last row for the outcome. An array of zeros marks an empty place.
"""

POINT, CURVATURE, OUTCOME = 0, 1, -1
VALUE, CONVERGED = 0, 1  # within the outcome; the value is the negative log-likelihood


def optimum_shape(parameters: int) -> tuple[int, int]:
    return parameters + 2, parameters
