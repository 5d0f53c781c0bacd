"""The byte layout of the audio file formats, as far as no library covers what is needed of it."""
