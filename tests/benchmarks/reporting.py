"""How every benchmark prints a figure beside its target."""


def verdict(what, figure, target, met):
    print(f"{what}: {figure}, target {target}, {'met' if met else 'missed'}", flush=True)


def report(what, figure, target, unit="s"):
    """For a figure that must not be above its target."""
    verdict(what, f"{figure:.3g} {unit}", f"{target} {unit}", figure <= target)


def at_least(what, figure, target, unit):
    verdict(what, f"{figure:.4g}{unit}", f"{target}{unit}", figure >= target)
