"""What every layer may use: errors, argument checks, paths, safe writes and compilation."""
