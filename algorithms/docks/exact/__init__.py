"""Method 2: mixed-integer programs on HiGHS."""
