"""Task tables: a row a task, with its predecessors and its duration."""
