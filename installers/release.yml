# A GitHub Actions workflow: copy it to .github/workflows/release.yml.
# Pushing a tag such as v1.0.0 builds every installer and attaches it to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  installers:
    strategy:
      fail-fast: false
      matrix:
        # The Linux bundle runs on systems that are at least as new as the one that built it.
        os: [ubuntu-22.04, windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: |
          if ! grep -F "VERSION = \"${GITHUB_REF_NAME#v}\"" engine/paraconv/version.py; then
            echo "The tag $GITHUB_REF_NAME is not the VERSION in engine/paraconv/version.py." >&2
            exit 1
          fi
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the system's packages
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --yes xvfb xdotool openbox imagemagick $(python installers/prerequisites.py)
      - run: python installers/start.py test
      - run: python installers/build.py
      - name: Use the bundle's window
        if: runner.os == 'Linux'
        run: sudo "$(command -v python)" -B installers/prove.py
      - name: Build the source distribution
        if: runner.os == 'Linux'
        run: pipx run build --sdist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          if-no-files-found: error
          path: |
            dist/*.tar.*
            dist/*.deb
            dist/*-setup.exe
            dist/*.dmg

  release:
    if: github.ref_type == 'tag'
    needs: installers
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum paraconv* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --generate-notes paraconv* SHA256SUMS
