"""Vectors and loadings with their standard errors: normalised, or under restrictions."""

from dataclasses import dataclass, replace

import numpy as np

from cointrank import _checks
from cointrank._display.settings import Setting
from cointrank._ecm import likelihood
from cointrank._ecm.constraints import Constraints, Restrictions, Span
from cointrank._ecm.fitting import Fit
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.likelihood import Columns, Maximum
from cointrank._ecm.model import FittedModel
from cointrank._ecm.restrictions import likelihood_ratio
from cointrank._numerics import Array, subspace
from cointrank._numerics.linalg import qr_factor, transposed

SIZEABLE = 0.2  # the least share of its largest coefficient that a relation is normalised on


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A fitted model, with the standard errors of its beta and alpha.

    `on` holds the series that each relation is normalised on, where there is one.
    """

    model: FittedModel
    bse: Array
    alpha_bse: Array
    on: list[int | None]
    free: int  # the parameters in alpha and beta
    test: HypothesisTest | None = None
    identified: bool = True
    converged: bool = True
    needs_alpha: bool = False  # whether the restrictions on beta alone would not identify it
    bootstrap: str = ""  # the source of the test's p-value, if it is not the chi-squared one
    searched: str = ""  # the restrictions in brief, if a search found some of them

    @property
    def doubts(self) -> list[str]:
        """Say so if the search for the maximum failed."""
        if self.converged:
            return []
        return [
            "The search did not converge: the likelihood still rises, as when the restrictions "
            "push two relations into one. The statistic is an upper bound, the coefficients are "
            "not to be trusted, and there are no standard errors. Drop a restriction, or try a "
            "lower rank."
        ]


def _unwhitened(whitener: Array, basis: Array) -> Array:
    """Return the members of a span that whiten to the directions of `Columns.spanning`."""
    image = whitener @ basis
    return basis @ np.linalg.inv(qr_factor(image)) if basis.size else 0 * image


def _shared_variance(whitener: Array, basis: Array, weights: Array) -> Array:
    """Return the variances of columns that share one span, by a Kronecker product's inverse."""
    rows = np.square(_unwhitened(whitener, basis)).sum(axis=-1)
    columns = np.square(np.linalg.inv(qr_factor(weights))).sum(axis=-1)
    return rows[..., None] * columns[..., None, :]


def whitened(model: FittedModel) -> tuple[Array, Array]:
    """Return the b and a of `likelihood`."""
    fit = model.fit
    return fit.beta_whitener @ model.beta, fit.alpha_whitener @ model.alpha[
        ..., fit.regression.equations, :
    ]


def _variances_in_blocks(model: FittedModel, h: Array, g: Array) -> tuple[Array, Array]:
    """Return T times the variances, if every vector is free in `h`, and its loadings in `g`."""
    fit, (b, a) = model.fit, whitened(model)
    root = transposed(np.linalg.cholesky(likelihood.precision(fit.z, b, a)))
    return (
        _shared_variance(fit.beta_whitener, h, root @ a),
        _shared_variance(root @ fit.alpha_whitener, g, b),
    )


def _variances(model: FittedModel, spans: Restrictions, jointly: bool) -> tuple[Array, Array]:
    """Return T times the variances, from the information under identifying restrictions."""
    fit, (b, a) = model.fit, whitened(model)
    h = Columns.spanning(fit.beta_whitener, spans.vectors)
    u, v = likelihood.tangents(b, a, h, Columns.spanning(fit.alpha_whitener, spans.loadings))
    information = (transposed(u) @ u) * (transposed(v) @ likelihood.precision(fit.z, b, a) @ v)
    if not jointly:  # beta then converges so fast that the two blocks separate
        split = len(h.owner)
        information[..., :split, split:] = information[..., split:, :split] = 0
    scale = np.sqrt(information.diagonal(0, -2, -1))
    scale = scale[..., None] * scale[..., None, :]
    covariance = np.linalg.inv(information / scale) / scale
    maps = [_unwhitened(fit.beta_whitener, span.basis) for span in spans.vectors]
    maps += [_unwhitened(fit.alpha_whitener, span.basis) for span in spans.loadings]
    ends = np.cumsum([0] + [x.shape[-1] for x in maps])
    variances = [
        np.abs((x @ covariance[..., i:j, i:j] * x).sum(axis=-1))
        for x, i, j in zip(maps, ends, ends[1:], strict=False)
    ]
    return np.stack(variances[: model.rank], -1), np.stack(variances[model.rank :], -1)


def variances(model: FittedModel, jointly: bool = False) -> tuple[Array, Array]:
    """Return T times the variances of beta and alpha, in a model that is identified."""
    if model.restrictions is not None:
        return _variances(model, model.restrictions, jointly)
    free = np.delete(np.eye(model.beta.shape[-2]), model.on or [], axis=1)
    return _variances_in_blocks(model, free, np.eye(len(model.regression.equations)))


def _estimate(
    model: FittedModel, scaled: tuple[Array, Array], on: list[int | None], free: int
) -> Estimate:
    bse, alpha_bse = (np.sqrt(x / model.fit.divisor(free)) for x in scaled)
    return Estimate(model, bse, model.regression.by_series(alpha_bse), on, free)


def _normalised(model: FittedModel, on: list[int]) -> FittedModel:
    """Rotate to an identity block on the series `on`."""
    beta, p = model.beta, model.sample.width
    series = subspace.normalized(beta[:p], on, model.sample.scale)
    terms = np.linalg.solve(beta[on].T, beta[p:].T).T
    # Adding zero turns negative zeros into plain ones.
    return FittedModel(
        model.fit, np.vstack([series, terms]) + 0.0, model.alpha @ beta[on].T + 0.0, on
    )


def unrestricted(fit: Fit, on: list[int]) -> Estimate:
    """Return the maximum likelihood estimate with an identity block on the series `on`."""
    model = FittedModel.at_rank(fit, len(on))
    if not on:
        return Estimate(model, model.beta, model.alpha, [], 0)
    model = _normalised(model, on)
    return _estimate(model, variances(model), list(on), len(on) * (sum(fit.z.shape) - len(on)))


def require_rank(spans: list[Span], rows: int, what: str) -> None:
    """Refuse spans whose members cannot be independent in their first `rows`."""
    rng = np.random.default_rng(0)
    members = [s.offset + s.basis @ rng.normal(size=s.basis.shape[1]) for s in spans]
    if not subspace.is_basis(np.column_stack(members)[:rows]) or not np.any(members):
        raise ValueError(
            f"The restrictions on {what} contradict the rank of {len(spans)}: they make a column "
            "zero, or a combination of the others. Drop some, or fit a lower rank. One string "
            "applies to every relation; a list has a string for each."
        )


def _is_shared(columns: Columns) -> bool:
    first = columns.basis(0)
    bases = (columns.basis(i) for i in range(1, columns.offset.shape[1]))
    return not columns.offset.any() and all(
        x.shape == first.shape and np.allclose(x, first @ (first.T @ x), rtol=0, atol=1e-10)
        for x in bases
    )


def _member(whitener: Array, span: Span, image: Array) -> tuple[Array, float]:
    """Return the member of the span that whitens to a multiple of `image`, and that multiple."""
    q, r = np.linalg.qr(whitener @ span.cone)
    weights = np.linalg.solve(r, q.T @ image)
    multiple = weights[-1] if span.offset.any() else 1.0
    return span.cone @ (weights / multiple), float(multiple)


def _in_units(fit: Fit, maximum: Maximum, spans: Restrictions) -> FittedModel:
    """Return the model in the user's units, on the scale that the restrictions set."""
    beta, alpha = np.empty_like(maximum.b), np.empty_like(maximum.a)
    for i, (h, g) in enumerate(zip(*spans, strict=True)):
        beta[:, i], of_beta = _member(fit.beta_whitener, h, maximum.b[:, i])
        alpha[:, i], of_alpha = _member(fit.alpha_whitener, g, maximum.a[:, i] * of_beta)
        if not h.offset.any():
            beta[:, i] *= of_alpha
    return FittedModel(fit, beta + 0.0, fit.regression.by_series(alpha) + 0.0)


def _by_identity_block(model: FittedModel, h: Constraints, g: Span, on: list[int]) -> Estimate:
    """Normalise relations that all obey the same restrictions: on `on`, if those allow it."""
    scaled, size = model.beta[: model.sample.width] * model.sample.scale[:, None], len(model.beta)
    if np.linalg.matrix_rank(subspace.orthonormal(scaled)[on], 1e-9) < len(on):
        on = subspace.pivots(scaled)
    vectors = [h.join(Constraints.fixing(size, on, unit)).solve() for unit in np.eye(len(on))]
    model = replace(
        _normalised(model, on), on=None, restrictions=Restrictions(vectors, [g] * len(on))
    )
    free = len(on) * (vectors[0].basis.shape[1] + g.basis.shape[1])
    estimate = _estimate(
        model, _variances_in_blocks(model, vectors[0].basis, g.basis), list(on), free
    )
    return replace(estimate, identified=len(on) == 1)


def _one_by_one(
    model: FittedModel, spans: Restrictions, on_beta: list[Constraints], on: list[int]
) -> Estimate:
    """Normalise each relation whose scale is free; give standard errors if all are identified."""
    fit, p, rank = model.fit, model.sample.width, model.rank
    beta, alpha, vectors = model.beta.copy(), model.alpha.copy(), [*spans.vectors]
    for i in np.flatnonzero(np.equal(spans.normalisations, 0)):
        weight = np.abs(beta[:p, i]) * model.sample.scale
        row = next(j for j in [on[i], *range(p)] if weight[j] >= SIZEABLE * weight.max())
        alpha[:, i] *= beta[row, i]
        beta[:, i] /= beta[row, i]
        vectors[i] = on_beta[i].join(Constraints.fixing(len(beta), [row], 1.0)).solve()
    model = FittedModel(fit, beta + 0.0, alpha + 0.0, None, Restrictions(vectors, spans.loadings))
    h, g = (
        Columns.spanning(fit.beta_whitener, vectors),
        Columns.spanning(fit.alpha_whitener, spans.loadings),
    )
    ones = [(span.offset == 1) & ~span.basis.any(axis=1) for span in vectors]
    normalised_on = [int(x.argmax()) if x[:p].any() else None for x in ones]
    if (free := likelihood.jacobian_rank(h, g)) < len(h.owner) + len(g.owner):
        return Estimate(model, np.nan * beta, np.nan * alpha, normalised_on, free, identified=False)
    general = h.random(np.random.default_rng(0))
    beyond = (general - h.basis(i) @ (h.basis(i).T @ general) for i in range(rank))
    needs_alpha = any(np.linalg.matrix_rank(part, 1e-9) < rank for part in beyond)
    estimate = _estimate(model, variances(model, needs_alpha), normalised_on, free)
    return replace(estimate, needs_alpha=needs_alpha)


def restricted(
    fit: Fit,
    on: list[int],
    on_beta: list[Constraints],
    on_alpha: list[Constraints],
    start: Array | None = None,
) -> Estimate:
    """Return the estimate under each relation's restrictions, with their test.

    Whitened vectors to `start` from take the place of the search from many starts.
    """
    rank, (size, n) = len(on), fit.z.shape
    spans = Restrictions([x.solve() for x in on_beta], [x.solve() for x in on_alpha])
    require_rank(spans.vectors, fit.sample.width, "beta")
    require_rank(spans.loadings, n, "alpha")
    h = Columns.spanning(fit.beta_whitener, spans.cones.vectors)
    g = Columns.spanning(fit.alpha_whitener, spans.cones.loadings)
    if shared := _is_shared(h) and _is_shared(g):
        maximum = likelihood.in_common_spans(fit.z, rank, h.basis(0), g.basis(0))
        dimension = len(h.owner) + len(g.owner) - rank**2
    elif start is not None:
        maximum, dimension = likelihood.climb(fit.z, start, h, g), likelihood.jacobian_rank(h, g)
    else:
        work = 2e4 * likelihood.unknowns(h, g) ** 3 + 10 * (len(h.owner) + len(g.owner)) ** 3
        _checks.work(work, "This restriction", "Use one string for all relations, or fewer series.")
        maximum = likelihood.search(
            fit.z, fit.beta_whitener @ unrestricted(fit, on).model.beta, h, g
        )
        dimension = likelihood.jacobian_rank(h, g)

    model = _in_units(fit, maximum, spans)
    if shared and not any(spans.normalisations):
        estimate = _by_identity_block(model, on_beta[0], spans.loadings[0], on)
    else:
        estimate = _one_by_one(model, spans, on_beta, on)
    if not maximum.converged:
        estimate = replace(
            estimate, bse=np.nan * model.beta, alpha_bse=np.nan * model.alpha, converged=False
        )
    null = Setting.restrictions([x.text for x in on_beta], [x.text for x in on_alpha], fit.names)
    df = rank * (size + n - rank) - dimension
    return replace(estimate, test=likelihood_ratio(fit, rank, null, maximum.logdet, df))


def short_run_bse(estimate: Estimate) -> Array:
    """Return the standard errors of `det_coef` and then `gamma`, a row for each equation.

    They are those of least squares on the relations that enter each equation, with beta known.
    """
    model, regression = estimate.model, estimate.model.regression
    r, k, p = model.fit.r, regression.short_run, regression.series
    relations = r[:, k:-p] @ regression.centred(model.beta)
    if regression.outside:
        relations += np.outer(r[:, 0], regression.origin @ model.beta[:p])
    patterns, equation = np.unique(estimate.alpha_bse != 0, axis=0, return_inverse=True)
    factors = (qr_factor(np.hstack([r[:, :k], relations[:, enters]])) for enters in patterns)
    unit = np.array([np.square(np.linalg.inv(x)[:k]).sum(axis=1) for x in factors])[
        equation.ravel()
    ]
    variance = model.sigma_u.diagonal() * regression.rows / model.fit.divisor(estimate.free)
    return np.asarray(np.sqrt(unit * variance[:, None]))
