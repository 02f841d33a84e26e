CPU = -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16
MACHINE = mps2-an386
CLOCK_HZ = 25000000
