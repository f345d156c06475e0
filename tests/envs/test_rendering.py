import numpy as np

from fleetsim.envs import FisheryEnv


def test_an_assessed_stock_is_tabulated_in_its_own_terms_and_years():
    env = FisheryEnv("flatfish", settings={"first_year": 2024}, render_mode="ansi")
    env.reset(seed=0)
    infos = [env.step([0.0])[4] for _ in range(2)]
    header, *rows = env.render().splitlines()
    names = ["ssb", "recruits", "boats", "mortality", "landings", "discards", "objective", "season"]
    assert header.split() == ["year", *names]
    expected = [[info[name] for name in ("calendar_year", *names)] for info in infos]
    np.testing.assert_allclose(np.loadtxt(rows), expected, rtol=1e-5)
