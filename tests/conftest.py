"""As in the command, linear algebra gets one thread. The tests' workers already fill the cores."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
