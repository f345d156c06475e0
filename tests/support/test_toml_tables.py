from fleetsim.support.toml_tables import parse_settings


def test_a_typed_number_needs_no_digit_on_both_sides_of_its_point():
    typed = parse_settings(["a=.3", "b=-5.", "c=.5e2", "d=.", "e=.toml"])
    assert typed == {"a": 0.3, "b": -5.0, "c": 50.0, "d": ".", "e": ".toml"}
