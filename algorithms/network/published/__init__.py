"""Method 1: Huang and Savkin's selection and relocation."""
