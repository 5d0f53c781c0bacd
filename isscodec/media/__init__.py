"""Files: audio, stem folders, carriers and MIDI."""
