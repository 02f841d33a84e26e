# make run [BOARD=cortex-m0|cortex-m3|cortex-m4|cortex-m7] [EXAMPLE=point_mass|quadrotor|servo] [SAMPLES=100]
# With LIBRARY=1 the point mass is built on hjctl.h, and no export is needed.
BOARD ?= cortex-m4
EXAMPLE ?= point_mass
SAMPLES ?= 100
# The problem file, or the name of a bundled example.
PROBLEM ?= $(EXAMPLE)
HJCTL ?= $(firstword $(wildcard ../.venv/bin/hjctl) hjctl)
HJCTL_INCLUDE ?= ../include
BUILD ?= build

include boards/$(BOARD).mk

CONTROLLER = $(if $(LIBRARY),library,$(BUILD))
SOURCES = startup.c board_cortex_m.c print.c main.c plants/$(EXAMPLE).c $(CONTROLLER)/controller.c
CFLAGS = $(CPU) -O2 -Wall -Wextra -Wdouble-promotion -ffunction-sections -fdata-sections \
	-DCLOCK_HZ=$(CLOCK_HZ) -DSAMPLES=$(SAMPLES) -I. -I$(CONTROLLER) $(if $(LIBRARY),-I$(HJCTL_INCLUDE))
LDFLAGS = -nostartfiles --specs=nano.specs -Wl,--gc-sections -T boards/$(BOARD).ld -lm

# It takes a second or two, so the image is always built afresh.
.PHONY: image run clean
image:
	mkdir -p $(BUILD)
	$(if $(LIBRARY),,$(HJCTL) export $(PROBLEM) --out $(BUILD) --name controller)
	arm-none-eabi-gcc $(CFLAGS) $(SOURCES) $(LDFLAGS) -o $(BUILD)/demo.elf
	arm-none-eabi-size $(BUILD)/demo.elf

run: image
	qemu-system-arm -M $(MACHINE) -display none -monitor none -serial none -semihosting \
		-icount shift=0,sleep=off -kernel $(BUILD)/demo.elf

clean:
	rm -f $(BUILD)/demo.elf $(BUILD)/controller.[ch]
