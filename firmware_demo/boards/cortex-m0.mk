CPU = -mcpu=cortex-m0 -mthumb
MACHINE = microbit
CLOCK_HZ = 16000000
