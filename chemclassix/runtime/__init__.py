"""What every layer needs from the process: workers, progress bars, optional packages."""
