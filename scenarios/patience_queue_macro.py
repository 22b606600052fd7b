"""The queue with patience as macro-events: eight events merge into four, and the numbers stay the same."""

from pathlib import Path

import actors

queue = actors.load(Path(__file__).with_name("patience_queue.yaml")).macro_events()

if __name__ == "__main__":
    print(queue, end="\n\n")
    print(actors.run(queue, seed=1))
