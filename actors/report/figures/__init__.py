"""Each kind's figures: functions that draw a result on Matplotlib axes, and the `panels` of its report."""
