"""The public functions and classes. Import them from `isscodec`, since these modules may move."""
