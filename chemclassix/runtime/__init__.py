"""What every layer needs from the process: workers, compiling, progress, optional packages."""
