"""The general framework, f(x) + Σ φ(ψ(x_ℓ)) over blocks, behind `cobcd.minimize`."""
