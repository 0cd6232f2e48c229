"""How every benchmark prints a figure beside its target."""


def report(what, figure, target, unit="s"):
    verdict = "met" if figure <= target else "missed"
    print(f"{what}: {figure:.3g} {unit}, target {target} {unit}, {verdict}", flush=True)
