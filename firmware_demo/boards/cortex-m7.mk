CPU = -mcpu=cortex-m7 -mthumb -mfloat-abi=hard -mfpu=fpv5-d16
MACHINE = mps2-an500
CLOCK_HZ = 25000000
