"""The links of a lattice, and the closed loops that are made of them."""

from functools import cached_property

from array_api_compat import device

from qcd1.numeric.targets.matrices import inverted
from qcd1.numeric.targets.scaled import Array, Namespace

TIME_AXIS, SPACE_AXIS = -4, -3
"""The axes of t and x in an array of the shape (…, N_t, N_s, N, N)."""


class GaugeField:
    """Some complex configurations of the shape (…, N_t, N_s, 2, N, N)."""

    def __init__(self, xp: Namespace, links: Array) -> None:
        self.xp = xp
        self.links = links
        *_, self.nt, self.ns, _, _, self.nc = links.shape
        self.temporal = links[..., 0, :, :]
        self.spatial = links[..., 1, :, :]

    @cached_property
    def inverse_temporal(self) -> Array:
        """U_0(t, x)⁻¹."""
        return inverted(self.xp, self.temporal)

    @cached_property
    def inverse_spatial(self) -> Array:
        """U_1(t, x)⁻¹."""
        return inverted(self.xp, self.spatial)

    def constant(self, numbers: Array) -> Array:
        """Return a numpy array in the library, precision and device of the links."""
        return self.xp.asarray(numbers, dtype=self.links.dtype, device=device(self.links))

    def by_direction(self, temporal: Array, spatial: Array) -> Array:
        """Return matrices for the links of each direction as one array of the links' shape."""
        return self.xp.stack([temporal, spatial], axis=-3)

    def site_mean(self, numbers: Array) -> Array:
        """Return the mean over the last two axes, which are t and x."""
        return self.xp.sum(numbers, axis=(-2, -1)) / (self.nt * self.ns)

    def slice_mean(self, numbers: Array) -> Array:
        """Return the mean over the last axis, which is x."""
        return self.xp.sum(numbers, axis=-1) / self.ns

    @cached_property
    def plaquettes(self) -> Array:
        """U_p = U_0(t, x) U_1(t+1, x) U_0(t, x+1)⁻¹ U_1(t, x)⁻¹."""
        later = self.xp.roll(self.spatial, -1, axis=TIME_AXIS)
        beside = self.xp.roll(self.inverse_temporal, -1, axis=SPACE_AXIS)
        return self.temporal @ later @ beside @ self.inverse_spatial

    @cached_property
    def inverse_plaquettes(self) -> Array:
        """U_p⁻¹."""
        beside = self.xp.roll(self.temporal, -1, axis=SPACE_AXIS)
        later = self.xp.roll(self.inverse_spatial, -1, axis=TIME_AXIS)
        return self.spatial @ beside @ later @ self.inverse_temporal

    def mean_plaquette(self) -> Array:
        """Return the mean of (tr U_p + tr U_p⁻¹)/2N over the lattice."""
        traces = self.xp.linalg.trace(self.plaquettes + self.inverse_plaquettes)
        return self.site_mean(traces) / (2 * self.nc)

    def plaquette_force(self) -> Array:
        """Return the force of Σ_p (tr U_p + tr U_p⁻¹) on each link.

        A link lies in the plaquette that starts at its own site, and in that of the site before it
        in the other direction. The force of that one is carried over by the link between them.
        """
        xp = self.xp
        at_corner = self.plaquettes - self.inverse_plaquettes
        carried_in_space = self.inverse_spatial @ at_corner @ self.spatial
        carried_in_time = self.inverse_temporal @ at_corner @ self.temporal
        on_temporal = at_corner - xp.roll(carried_in_space, 1, axis=SPACE_AXIS)
        on_spatial = xp.roll(carried_in_time, 1, axis=TIME_AXIS) - at_corner
        return self.by_direction(on_temporal, on_spatial)

    @cached_property
    def loops(self) -> Array:
        """The Polyakov loops P_x = U_0(0, x) ⋯ U_0(N_t − 1, x), of the shape (…, N_s, N, N)."""
        product = self.temporal[..., 0, :, :, :]
        for t in range(1, self.nt):
            product = product @ self.temporal[..., t, :, :, :]
        return product

    def carried_along_time(self, at_start: Array) -> Array:
        """Return matrices that are given at t = 0, as the temporal links carry them to each t."""
        slices = [at_start]
        for t in range(self.nt - 1):
            link = self.temporal[..., t, :, :, :]
            inverse = self.inverse_temporal[..., t, :, :, :]
            slices.append(inverse @ slices[-1] @ link)
        return self.xp.stack(slices, axis=TIME_AXIS)
