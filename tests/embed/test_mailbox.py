"""A target that is handed over from an interrupt or a thread arrives whole."""

import re

import numpy as np
import pytest
from toolchain import FLIGHT, ROOT, STRICT, in_long, need, run, symbols

import hjctl as hj

PROGRAMS, DEMO = ROOT / "tests/support/c", ROOT / "firmware_demo"
POINT = hj.Controller(hj.Problem(hj.SquaredNorm(), hj.Box(-1e6, 1e6), 3), 1.0, 0.1)
CLANG_FOR_ARM = ["clang", "--target=arm-none-eabi", "-isystem", "/usr/lib/arm-none-eabi/include"]
# START, POST, TAKE, SET and STEP stand for the calls of an export, or of the library.
RULES = """
#define CHECK(condition) if (!(condition)) return __LINE__
int main(void) {
  const real x[3] = {0, 0, 0}, first[3] = {1, 2, 3}, second[3] = {4, 5, 6};
  const union { bits pattern; real number; } odd[] = {{INFINITE}, {INFINITE | 1}, {~(bits)0}, {INFINITE - 1}};
  real reused[3] = {7, 8, 9};
  START;
  CHECK(!TAKE && STEP == 0);
  CHECK(POST(first) == 0 && POST(second) == 0 && STEP == 0); /* nothing changes before it is taken */
  CHECK(TAKE && STEP == -6 && !TAKE && STEP == -6);
  CHECK(SET(first) == 0 && !TAKE && STEP == -3); /* an old post does not come back */
  CHECK(POST(reused) == 0);
  for (int k = 0; k < 9; k++) { /* a bad one leaves the last good one */
    reused[k % 3] = odd[k / 3].number;
    CHECK(POST(reused) == 3);
    reused[k % 3] = 0;
  }
  CHECK(TAKE && STEP == -9);
  reused[0] = odd[3].number; /* the largest number is finite */
  CHECK(POST(reused) == 0 && POST(NULL) == 0 && TAKE && STEP == 0 && !TAKE);
  return 0;
}
"""
EXPORT = """#include "law.h"
typedef law_real real;
static law_controller c;
static law_mailbox mailbox;
static real u[3];
#define START law_init(&c)
#define POST(target) law_post_target(&mailbox, target)
#define TAKE law_take_target(&c, &mailbox)
#define SET(target) law_set_target(&c, target)
#define STEP (law_step(&c, x, 0, u), u[2])
"""
LIBRARY = """#include "hjctl.h"
typedef hjctl_real real;
static real tables[256], memory[64], work[64];
static hjctl_problem problem;
static hjctl_loop loop;
static hjctl_mailbox mailbox;
static hjctl_solution s;
static int build(void) {
  static const hjctl_law law = {HJCTL_RECEDING, 1, 1, 0};
  const real lower[3] = {-99, -99, -99}, upper[3] = {99, 99, 99};
  hjctl_arena arena = hjctl_make_arena(tables, 256);
  hjctl_cost cost;
  hjctl_set box;
  return !hjctl_squared_norm(&cost, 3, 2, NULL, 0, &arena) && !hjctl_box(&box, 3, lower, upper, &arena) &&
         !hjctl_make_problem(&problem, &cost, &box, NULL, &arena) &&
         !hjctl_make_loop(&loop, &problem, &law, 1, NULL, &arena) && hjctl_memory_size(&loop) <= 64 &&
         hjctl_work_size(&problem) <= 64;
}
#define START CHECK(build())
#define POST(target) hjctl_post_target(&loop, &mailbox, target)
#define TAKE hjctl_take_target(&loop, memory, &mailbox)
#define SET(target) hjctl_set_target(&loop, memory, target)
#define STEP (hjctl_step(&loop, memory, x, 0, NULL, &s, work), s.control[2])
"""
BITS = {
    "float32": "typedef uint32_t bits;\n#define INFINITE 0x7F800000u\n",
    "float64": "typedef uint64_t bits;\n#define INFINITE 0x7FF0000000000000u\n",
}


@pytest.mark.parametrize(
    ("calls", "precision", "compiler"),
    [
        ("export", "float32", "gcc -std=c99 -Ofast"),
        *in_long(("export", "float64", "clang++ -x c++ -O2 -ffast-math -fhonor-infinities")),
        *in_long(("library", "float64", "gcc -std=c99")),
    ],
)
def test_the_newest_good_target_is_taken_once(tmp_path, calls, precision, compiler):
    sources = [POINT.export(tmp_path, "law", precision).source] if calls == "export" else [f"-I{hj.get_include()}"]
    (tmp_path / "main.c").write_text((EXPORT if calls == "export" else LIBRARY) + BITS[precision] + RULES)
    run(*compiler.split(), *STRICT, "main.c", *sources, "-lm", cwd=tmp_path)
    run(tmp_path / "a.out")


def preempted(folder, board, compiler, *flags):
    """The places, the torn controls and the stale ones: as posts interrupt samples, and the other way round."""
    need("arm-none-eabi-gcc", "qemu-system-arm")
    settings = dict(re.findall(r"(\w+) = (.*)", (DEMO / f"boards/{board}.mk").read_text()))
    core = [*settings["CPU"].split(), "-O2", f"-I{DEMO}", "-I."]
    run(*compiler, *core, *flags, "-c", PROGRAMS / "preempted.c", cwd=folder)
    # The program has its own SysTick handler.
    board_flags = ["-Dsystick=unused_systick", f"-DCLOCK_HZ={settings['CLOCK_HZ']}"]
    run("arm-none-eabi-gcc", *core, *board_flags, "-c", DEMO / "board_cortex_m.c", cwd=folder)
    parts = ["preempted.o", "board_cortex_m.o", "law.c", DEMO / "startup.c", DEMO / "print.c"]
    link = ["-nostartfiles", "--specs=nano.specs", f"-L{DEMO}", "-T", DEMO / f"boards/{board}.ld", "-lm"]
    run("arm-none-eabi-gcc", *core, *parts, *link, cwd=folder)
    # An instruction takes 64 ns, and a tick at most 62.5: so some tick ends in each instruction.
    emulator = "-display none -monitor none -serial none -semihosting -icount shift=6,sleep=off -kernel a.out"
    output = run("qemu-system-arm", "-M", settings["MACHINE"], *emulator.split(), cwd=folder)
    return np.array(re.findall(r"^ (\d+) (\d+) (\d+)$", output, re.M), int).T


def test_the_setter_tears_a_target_in_both_directions(tmp_path):
    POINT.export(tmp_path, "law")
    _, torn, _ = preempted(tmp_path, "cortex-m4", ["arm-none-eabi-gcc"], "-DOLD_WAY", "-DHISTORIES=2")
    assert len(torn) == 2 and torn.all()


@pytest.mark.parametrize(
    ("board", "compiler", "adjustable"),
    [
        ("cortex-m4", "arm-none-eabi-gcc -std=c99", ""),
        *in_long(
            ("cortex-m0", " ".join([*CLANG_FOR_ARM, "-fshort-enums"]), ""),
            ("cortex-m3", "arm-none-eabi-gcc -U__ATOMIC_SEQ_CST -U__GCC_ATOMIC_CHAR_LOCK_FREE", ""),  # volatile alone
            ("cortex-m7", "arm-none-eabi-g++ -x c++ -fno-exceptions", "preview"),
        ),
    ],
)
def test_a_mailbox_gives_whole_targets_wherever_the_interrupt_comes(tmp_path, board, compiler, adjustable):
    POINT.export(tmp_path, "law", adjustable=adjustable.split())
    places, torn, stale = preempted(tmp_path, board, compiler.split(), "-DHISTORIES=8")
    assert len(places) == 2 and places.min() > 30
    assert not torn.any() and not stale.any()


@pytest.mark.parametrize(
    "compiler",
    ["gcc -O2", *in_long("clang -O1 -fsanitize=thread", "g++ -x c++ -O3 -flto -U__GCC_ATOMIC_CHAR_LOCK_FREE")],
)
def test_two_threads_share_a_mailbox(tmp_path, compiler):
    POINT.export(tmp_path, "law", "float64")
    run(*compiler.split(), "-pthread", "-I.", PROGRAMS / "two_threads.c", "law.c", "-lm", cwd=tmp_path)
    assert run(tmp_path / "a.out", timeout=120) == "0 0\n"


def test_firmware_that_has_no_mailbox_pays_nothing_and_still_compiles(tmp_path):
    POINT.export(tmp_path, "law")
    (tmp_path / "old.c").write_text('#include "law.h"\nlaw_controller c;\n')
    modern = ["-Wold-style-cast", "-Wzero-as-null-pointer-constant", "-Wconversion"]
    for compiler in (
        ["gcc", "-std=c89", *FLIGHT],
        ["gcc", "-std=c99", "-Wdeclaration-after-statement", *FLIGHT],
        ["g++", "-x", "c++", "-std=c++20", "-Wuseless-cast", *modern, *STRICT],
        ["clang++", "-x", "c++", *modern, *STRICT],
    ):
        run(*compiler, "-c", "old.c", "-o", "old.o", cwd=tmp_path)
        assert symbols("nm", "-C", tmp_path / "old.o") == {"c"}
    assert "mailbox" not in (tmp_path / "law.c").read_text()


@pytest.mark.parametrize("compiler", [["arm-none-eabi-gcc"], CLANG_FOR_ARM])
def test_a_cortex_m0_gets_barriers_and_needs_no_library(tmp_path, compiler):
    need("arm-none-eabi-gcc")
    POINT.export(tmp_path, "law")
    post = "int post(law_mailbox *mailbox, const float *target) { return law_post_target(mailbox, target); }"
    (tmp_path / "post.c").write_text(f'#include "law.h"\n{post}\n')
    run(*compiler, "-mcpu=cortex-m0", "-mthumb", "-O2", "-c", "post.c", cwd=tmp_path)
    assert symbols("arm-none-eabi-nm", "-u", tmp_path / "post.o") <= {"__aeabi_unwind_cpp_pr0"}
    assert run("arm-none-eabi-objdump", "-d", tmp_path / "post.o").count("dmb") >= 4
