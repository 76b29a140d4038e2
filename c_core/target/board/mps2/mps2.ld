/* Arm's MPS2 boards AN386 (Cortex-M4) and AN500 (Cortex-M7), which QEMU emulates. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}

ENTRY(sk_reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* Below the data, so that an overflow faults and does not corrupt. */
    .stack (NOLOAD) : { sk_stack_limit = .; . += 64K; sk_stack_top = .; } > RAM

    .data : ALIGN(8) { sk_data_start = .; *(.data .data.*) . = ALIGN(8); sk_data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : ALIGN(8) { *(.bss .bss.* COMMON) . = ALIGN(8); sk_bss_end = .; } > RAM

    sk_data_image = LOADADDR(.data);
}
