"""Signal processing that several parts share. Nothing here opens a file or prints."""
