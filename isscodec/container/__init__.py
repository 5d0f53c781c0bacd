"""The bytes of a `.iss` file, as spec/container.md describes them, and nothing of what a payload means."""
