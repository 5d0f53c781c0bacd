"""Quality against bitrate: the methods, their trials on each song, and the tables, plots and report."""
