"""An async agent finds the cheapest router rate that meets a delay target, trying several rates at once."""

import asyncio

import actors

TARGET = 0.010  # seconds of mean delay
RATES = [1.0 + 0.05 * step for step in range(1, 41)]  # Mbit/s on offer; a faster one costs more

# An M/M/1 queue, so the agent can be checked: the delay is 8 kbit / (rate − 1 Mbit/s), which is 10 ms at 1.8 Mbit/s.
model = actors.RouterNetwork(
    until="20s",
    routers={"uplink": {"rate": "2Mbps"}},
    flows={
        "office": {
            "path": ["uplink"],
            "source": {"poisson": {"rate": "1Mbps", "size": {"exponential": {"mean": 1000}}}},
        }
    },
)


async def meets_target(study: actors.OpenStudy, rate: float) -> bool:
    result = await study.evaluate({"routers.uplink.rate": f"{rate:.2f}Mbps"})
    result.assert_valid()
    low, high = result.metrics["office.delay_mean"].ci
    print(f"{rate:.2f} Mbit/s: mean delay {1000 * low:.1f} to {1000 * high:.1f} ms")
    return high <= TARGET  # the whole interval, since a promise is to be kept


async def cheapest_rate(workers: int | None = None) -> float | None:
    """Cut the range that is still open in three, until one rate is left or the budget is spent."""
    async with actors.open_study(model, budget=10, replications=10, seed=1, workers=workers) as study:
        open_rates, cheapest = RATES, None
        while open_rates and study.remaining:
            tried = sorted({open_rates[len(open_rates) * third // 3] for third in (1, 2)})[: study.remaining]
            verdicts = await asyncio.gather(*(meets_target(study, rate) for rate in tried))
            for rate, met in zip(tried, verdicts, strict=True):
                if met and rate in open_rates:
                    cheapest, open_rates = rate, [each for each in open_rates if each < rate]
                elif not met:
                    open_rates = [each for each in open_rates if each > rate]
        return cheapest


if __name__ == "__main__":
    found = asyncio.run(cheapest_rate())
    print(f"The cheapest rate that meets the target is {found:.2f} Mbit/s." if found else "No rate meets the target.")
