"""Where both programs of the bundle begin: paraconv, and paraconv-gui, which has no console."""

import multiprocessing
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a batch's workers are this program, started again
    if sys.platform == "linux":
        # Plugins of the system's Qt do not fit the one in the bundle.
        os.environ.pop("QT_PLUGIN_PATH", None)
        os.environ.pop("QT_QPA_PLATFORM_PLUGIN_PATH", None)
    if Path(sys.executable).stem == "paraconv-gui":
        from paraconv_gui import launch

        sys.exit(launch.main())
    from paraconv import cli

    sys.exit(cli.main())
