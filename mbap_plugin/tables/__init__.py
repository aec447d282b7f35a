"""Reading and writing tables as people keep them: files, ids, dates, times and numbers."""
