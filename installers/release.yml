# A GitHub Actions workflow: copy it to .github/workflows/release.yml.
# Pushing the tag vVERSION runs the tests, builds every installer and wheel, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  checks:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: |
          if ! grep -F "VERSION = \"${GITHUB_REF_NAME#v}\"" engine/paraconv/version.py; then
            echo "The tag $GITHUB_REF_NAME is not the VERSION in engine/paraconv/version.py." >&2
            exit 1
          fi
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Check that every dependency has wheels
        run: |
          python -m pip install uv
          python installers/wheels.py

  tests:
    needs: checks
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2025, macos-15]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install Qt's libraries
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          python installers/prerequisites.py | xargs sudo apt-get install --yes nsis
      - run: python installers/start.py test -q -n auto --dist worksteal

  linux-installers:
    needs: tests
    runs-on: ubuntu-24.04
    # The bundle needs a C library as new as that of the system that built it. This is Debian 12, with glibc 2.36.
    container:
      image: python:3.11-bookworm
      options: --cap-add SYS_ADMIN --security-opt apparmor=unconfined # prove.py hides Python by mounting over it
    steps:
      - uses: actions/checkout@v7
      - run: python installers/build.py
      - run: python installers/prove.py
      - name: Build the source distribution
        run: |
          python -m pip install build
          python -m build --sdist
      - uses: actions/upload-artifact@v7
        with:
          name: installers-linux
          if-no-files-found: error
          path: |
            dist/*.tar.*
            dist/*.deb

  other-installers:
    needs: tests
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - run: python installers/build.py
      - name: Install it, and run its self-test
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          Start-Process -Wait -FilePath (Get-Item dist/*-setup.exe) -ArgumentList /S
          & "$env:LOCALAPPDATA\Programs\paraconv\paraconv.exe" self-test
      - uses: actions/upload-artifact@v7
        with:
          name: installers-${{ matrix.os }}
          if-no-files-found: error
          path: |
            dist/*-setup.exe
            dist/*.dmg

  # Each runner builds for its own processor, so that every wheel is tested. pyproject.toml chooses the Pythons.
  wheels:
    needs: tests
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m pip install "cibuildwheel~=4.4"
      - run: python -m cibuildwheel --output-dir dist
      - uses: actions/upload-artifact@v7
        with:
          name: wheels-${{ matrix.os }}
          if-no-files-found: error
          path: dist/*.whl

  release:
    if: github.ref_type == 'tag'
    needs: [linux-installers, other-installers, wheels]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum paraconv* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --generate-notes paraconv* SHA256SUMS
