"""The methods of Zhang, Amin and Perakis (ICML 2026), starting from `decomposition`."""
