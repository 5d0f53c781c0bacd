"""One Signal for each way of getting at a file's samples. `audio_file.open_audio` chooses among them."""
