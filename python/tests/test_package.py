"""What the installed package carries beside its code."""

from importlib.metadata import distribution


def test_the_wheel_has_the_notices_of_the_crates_that_it_links():
    [path] = [path for path in distribution("omega-lp").files if path.name == "THIRD-PARTY"]
    notices = path.read_text("utf-8")
    assert all(f"\n{crate} " in notices for crate in ("faer", "feral-metis", "numpy", "pyo3"))
    assert "Permission is hereby granted" in notices and "Redistribution and use in source and binary" in notices
