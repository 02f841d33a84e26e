CPU = -mcpu=cortex-m3 -mthumb
MACHINE = mps2-an385
CLOCK_HZ = 25000000
