"""The script that runs SciPy's reader of .mat files, which a single wrong byte can crash."""

import io
import pickle
import signal
import sys
import warnings

import scipy.io


def main() -> None:
    """Answer each file's content on the standard input with its variables, until the parent closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    while True:
        try:
            (content,) = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            reply = pickle.dumps(("read", scipy.io.loadmat(io.BytesIO(content), spmatrix=False)))
        except Exception:
            reply = pickle.dumps(("failed", None))
        sys.stdout.buffer.write(reply)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
