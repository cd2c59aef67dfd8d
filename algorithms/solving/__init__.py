"""What every search shares: kernels, HiGHS, random numbers, the budget and the cooling loop."""
