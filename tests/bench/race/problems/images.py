"""Total variation in two dimensions."""

from functools import partial

import numpy as np
from PIL import Image
from scipy.fft import irfft2, rfft2
from skimage import data

from .spec import Answer, Array, Arrays, Params, Peer, Problem, doubling
from .synthetic import sized


def camera(scale: float, side: int) -> Array:
    (side,) = sized(scale, side)
    with Image.fromarray(data.camera()) as image:
        return np.asarray(image.convert("L").resize((side, side), Image.Resampling.LANCZOS)) / 255


def transfer(kernel: Array, shape: tuple[int, ...]) -> Array:
    """The spectrum of circular convolution with a centred square kernel."""
    padded, side = np.zeros(shape), len(kernel)
    padded[:side, :side] = kernel
    return rfft2(np.roll(padded, -((side - 1) // 2), axis=(0, 1)))


def denoise(seed: int, scale: float) -> tuple[Arrays, Params]:
    clean = camera(scale, 512)
    Y = clean + 0.1 * np.random.default_rng(seed).standard_normal(clean.shape)
    return {"Y": np.asfortranarray(Y)}, {"lambda": 0.1}


def deblur(seed: int, scale: float) -> tuple[Arrays, Params]:
    """A 9 x 9 Gaussian blur, stretched along a diagonal so that it is not separable."""
    clean = camera(scale, 256)
    u, v = np.mgrid[-4:5, -4:5]
    K = np.exp(-((u + v) ** 2) / 24 - (u - v) ** 2 / 6)
    K /= K.sum()
    Y = irfft2(transfer(K, clean.shape) * rfft2(clean), clean.shape)
    Y += 0.01 * np.random.default_rng(seed).standard_normal(clean.shape)
    return {"Y": np.asfortranarray(Y), "K": K}, {"lambda": 0.002}


def by_rows(arrays: Arrays, params: Params) -> Arrays:
    return {name: np.ascontiguousarray(value) for name, value in arrays.items()}


def gradient(X: Array, wrap: bool = False) -> Array:
    G = np.empty((2, *X.shape))
    np.subtract(X[1:], X[:-1], out=G[0, :-1])
    np.subtract(X[:, 1:], X[:, :-1], out=G[1, :, :-1])
    G[0, -1], G[1, :, -1] = (X[0] - X[-1], X[:, 0] - X[:, -1]) if wrap else (0, 0)
    return G


def divergence(G: Array) -> Array:
    """Minus the adjoint of the wrapping gradient, and of the other where G's far edges are 0."""
    D = G[0] + G[1]
    D[1:] -= G[0, :-1]
    D[:, 1:] -= G[1, :, :-1]
    D[0] -= G[0, -1]
    D[:, 0] -= G[1, :, -1]
    return D


def project(G: Array, radius: float, isotropic: bool) -> Array:
    """In place, onto the set whose support function is radius times the total variation."""
    G[0, -1] = G[1, :, -1] = 0
    if not isotropic:
        return np.clip(G, -radius, radius, out=G)
    lengths = np.sqrt(np.einsum("kij,kij->ij", G, G))
    G *= np.divide(radius, np.maximum(lengths, radius, out=lengths), out=lengths)
    return G


def dual_fista(arrays: Arrays, params: Params, iterations: float, isotropic: bool) -> Answer:
    Y = arrays["Y"]
    dual = ahead = np.zeros((2, *Y.shape))
    for k in range(round(iterations)):
        G = gradient((Y + divergence(ahead)) / 8)
        G += ahead
        previous, dual = dual, project(G, params["lambda"], isotropic)
        ahead = dual - previous
        ahead *= k / (k + 4)
        ahead += dual
    return {"X": Y + divergence(dual)}


def admm(arrays: Arrays, params: Params, iterations: float, isotropic: bool, rho: float) -> Answer:
    """Relaxed ADMM by FFT. Differences wrap round the edges, but those ones cost nothing."""
    Y = X = arrays["Y"]
    H = transfer(arrays["K"], Y.shape) if "K" in arrays else np.ones(1)
    down, right = np.fft.fftfreq(Y.shape[0])[:, None], np.fft.rfftfreq(Y.shape[1])
    system = abs(H) ** 2 + 4 * rho * (np.sin(np.pi * down) ** 2 + np.sin(np.pi * right) ** 2)
    fit, gain = np.conj(H) * rfft2(Y) / system, rho / system
    workers = params["threads"]
    state = gradient(Y, wrap=True)
    for _ in range(round(iterations)):
        dual = project(state.copy(), params["lambda"] / rho, isotropic)
        split = state - dual
        spectrum = fit - gain * rfft2(divergence(split - dual), workers=workers)
        X = irfft2(spectrum, Y.shape, workers=workers)
        state += 1.8 * (gradient(X, wrap=True) - split)
    return {"X": X}


def primal_dual(arrays: Arrays, params: Params, iterations: float, tau: float) -> Answer:
    """Chambolle and Pock's method, with the fit's proximal step by FFT."""
    Y = X = ahead = arrays["Y"]
    H = transfer(arrays["K"], Y.shape)
    fit, gain = tau * np.conj(H) * rfft2(Y), 1 / (1 + tau * abs(H) ** 2)
    dual = np.zeros((2, *Y.shape))
    for _ in range(round(iterations)):
        dual = project(dual + gradient(ahead / (8 * tau)), params["lambda"], True)
        previous, X = X, irfft2(gain * (fit + rfft2(X + tau * divergence(dual))), Y.shape)
        ahead = 2 * X - previous
    return {"X": X}


def prox_tv(method: str) -> Peer:
    def solve(arrays: Arrays, params: Params, iterations: float) -> Answer:
        from prox_tv import tv1_2d

        Y, weight = arrays["Y"], params["lambda"]
        return {"X": tv1_2d(Y, weight, params["threads"], round(iterations), method)}

    return Peer(solve, doubling(4, 4096))


def skimage(arrays: Arrays, params: Params, iterations: float) -> Answer:
    from skimage.restoration import denoise_tv_chambolle

    Y, weight = arrays["Y"], params["lambda"]
    return {"X": denoise_tv_chambolle(Y, weight, eps=0, max_num_iter=round(iterations))}


def pyproximal(arrays: Arrays, params: Params, iterations: float) -> Answer:
    from pylops import Gradient
    from pyproximal import L2, L21
    from pyproximal.optimization.primaldual import PrimalDual

    y, shape, tau = arrays["Y"].ravel(), arrays["Y"].shape, 0.02
    terms = L2(b=y), L21(ndim=2, sigma=params["lambda"]), Gradient(shape, kind="forward")
    x = PrimalDual(*terms, y.copy(), tau, 1 / (8 * tau), niter=round(iterations))
    return {"X": x.reshape(shape)}


COUNTS = doubling(25, 6400)

PROBLEMS = [
    Problem(
        "tv_aniso",
        denoise,
        {
            "prox-tv-dr": prox_tv("dr"),
            "prox-tv-kolmogorov": prox_tv("kolmogorov"),
            "baseline-admm": Peer(partial(admm, isotropic=False, rho=6.0), COUNTS, by_rows),
        },
        {"prox-tv-kolmogorov": 300, "baseline-admm": 600},
        ("X",),
        target=1e-4,
    ),
    Problem(
        "tv_iso",
        denoise,
        {
            "baseline-admm": Peer(partial(admm, isotropic=True, rho=5.0), COUNTS, by_rows),
            "baseline-fista": Peer(partial(dual_fista, isotropic=True), COUNTS, by_rows, False),
            "pyproximal": Peer(pyproximal, COUNTS, by_rows, threaded=False),
            "skimage": Peer(skimage, COUNTS, by_rows, threaded=False),
        },
        {"baseline-admm": 800, "baseline-fista": 1500},
        ("X",),
        target=1e-4,
    ),
    Problem(
        "deblur",
        deblur,
        {
            "baseline-admm": Peer(partial(admm, isotropic=True, rho=0.05), COUNTS, by_rows),
            "baseline-pdhg": Peer(partial(primal_dual, tau=3.5), COUNTS, by_rows, threaded=False),
        },
        {"baseline-admm": 2000, "baseline-pdhg": 4000},
        ("X",),
        target=1e-4,
    ),
]
