# Shared by .ci/lowest and .ci/python.

# test_separately INTERPRETER RESOLUTION [TEST]...
# Installs paraconv in an environment of its own under build/, apart from .venv and the normal kernels, and runs the
# tests there. RESOLUTION tells uv which versions of the libraries to choose.
test_separately() {
    local interpreter resolution=$2 version work
    if ! interpreter=$("$1" -c 'import sys; print(sys.executable)'); then
        echo "$1 does not run. Install it, and put it on the PATH." >&2
        exit 2
    fi
    shift 2
    (($#)) || set -- tests
    cd "$(dirname "${BASH_SOURCE[0]}")/.."
    version=$("$interpreter" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    work=$PWD/build/python$version-$resolution
    unset PYTHONPATH
    export OPENBLAS_NUM_THREADS=1 VIRTUAL_ENV=$work/venv PATH=$work/venv/bin:$PATH

    if [[ ! -x $work/venv/bin/uv || ! -x $work/venv/bin/python ]]; then
        "$interpreter" -m venv --clear "$work/venv"
        python -m pip install -q uv
    fi
    # The tests' own tools have no bounds, and get the newest versions that fit.
    requirements "" |
        uv pip compile -q --resolution "$resolution" --only-binary :all: --no-annotate --no-header - >"$work/pins"
    requirements "'test'" | uv pip install -q -r - -r "$work/pins"
    python --version
    xargs <"$work/pins"

    # From a copy, which keeps the dates, so that only what has changed is compiled again.
    mkdir -p "$work/source"
    rm -rf "${work:?}"/source/{engine,gui,resources,docs}
    git ls-files -z --cached --others --exclude-standard |
        tar -c --null --ignore-failed-read -T - | tar -x -C "$work/source"
    cmp -s "$work/pins" "$work/built-with" || rm -rf "$work/source/build"
    uv pip install -q --no-build-isolation --no-deps --reinstall "$work/source"
    cp "$work/pins" "$work/built-with"

    exec python -m pytest -q "$@"
}

requirements() { (cd installers && python -c "import environment as e; print(*e.requirements([$1]), sep='\n')"); }
