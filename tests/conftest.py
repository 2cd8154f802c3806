import gc
import os

from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # else each command that a test starts would compile dofem again
gc.set_threshold(20_000)

settings.register_profile("quick", max_examples=8, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
