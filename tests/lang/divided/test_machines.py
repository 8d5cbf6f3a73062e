"""Machines that offer less, or round otherwise. A preloaded library stands in for each."""

import os
import subprocess
from unittest import mock

from support import HEAD, DividedTest

MEAN = HEAD + "var b\nminimize sum_squares(y - b)\n"

WITHOUT_THREADS = """
int PMPI_Init_thread(int*, char***, int, int*);
int MPI_Init_thread(int* count, char*** words, int wanted, int* given) {
  return PMPI_Init_thread(count, words, 0, given);
}
"""

OTHER_CHOLESKY = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
typedef void Factor(char*, int*, double*, int*, int*, size_t);
void dpotrf_(char* side, int* order, double* a, int* stride, int* fault, size_t length) {
  ((Factor*)dlsym(RTLD_NEXT, "dpotrf_"))(side, order, a, stride, fault, length);
  if (atoi(getenv("OMPI_COMM_WORLD_RANK")) == 1) a[0] *= 1 + 3e-16;
}
"""


class MachinesTest(DividedTest):
    def run_with(self, source: str, code: int) -> tuple[str, str]:
        self.write("m.prox", MEAN)
        self.write("machine.c", source)
        subprocess.run(
            ["cc", "-shared", "-fPIC", "machine.c", "-o", "machine.so"], cwd=self.folder, check=True
        )
        sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
        with mock.patch.dict(os.environ, LD_PRELOAD=str(self.folder / "machine.so"), ASAN_OPTIONS=sanitizer):
            return self.run_on(2, "m.prox", "--threads", "2", code=code)

    def test_an_mpi_without_threads(self) -> None:
        out, errors = self.run_with(WITHOUT_THREADS, 0)
        self.assertIn("optimal", out)
        self.assertEqual(errors.count("allows no threads"), 1)

    def test_a_factorisation_that_rounds_otherwise_is_refused(self) -> None:
        self.assertIn("round", self.run_with(OTHER_CHOLESKY, 1)[1])
