# Builds and tries the files of a release, and keeps them with the run. It publishes nothing.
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
  sources:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag and every package have one version
        if: github.ref_type == 'tag'
        run: |
          for manifest in Cargo.toml c/Cargo.toml python/Cargo.toml; do
            grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" "$manifest"
          done
      - run: cargo package --workspace --locked
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --manifest-path python/Cargo.toml --out dist
      - run: cp target/package/*.crate dist
      - uses: actions/upload-artifact@v4
        with:
          name: sources
          path: dist
          if-no-files-found: error

  builds:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu on offer, as a binary needs the C library that it was built with, or a later one.
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          - { os: macos-15, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      BUNDLE: omega-lp-${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"

      - name: Build the command
        run: |
          cargo install --locked --no-track --path . --root "$BUNDLE"
          "$BUNDLE/bin/omega-lp" solve examples/bakery.lp

      - name: Build the C libraries
        if: runner.os != 'Windows'
        run: |
          c/install "$BUNDLE"
          cc c/tests/interface.c -I"$BUNDLE/include" -L"$BUNDLE/lib" -Wl,-rpath,"$PWD/$BUNDLE/lib" -lomega_lp -lm -o interface
          ./interface .

      - name: Build the C libraries for Windows
        if: runner.os == 'Windows'
        run: |
          cargo build --release --locked --manifest-path c/Cargo.toml
          cp -R c/include "$BUNDLE"
          mkdir "$BUNDLE/lib"
          cp c/target/release/omega_lp.dll "$BUNDLE/bin"
          cp c/target/release/omega_lp.dll.lib c/target/release/omega_lp.lib "$BUNDLE/lib"
          clang -D_CRT_SECURE_NO_WARNINGS c/tests/interface.c -I"$BUNDLE/include" "$BUNDLE/lib/omega_lp.dll.lib" -o interface.exe
          PATH="$PWD/$BUNDLE/bin:$PATH" ./interface.exe .

      - name: Pack them with their licences
        run: |
          cp README.md CHANGELOG.md LICENSE-APACHE LICENSE-MIT "$BUNDLE"
          python python/notices.py . >"$BUNDLE/THIRD-PARTY-COMMAND"
          python python/notices.py c >"$BUNDLE/THIRD-PARTY-C"
          mkdir dist
          tar -czf "dist/$BUNDLE.tar.gz" "$BUNDLE"

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: 2_28
          args: --release --locked --manifest-path python/Cargo.toml --out dist

      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl
          python -c "import omega_lp; assert omega_lp.read('examples/bakery.lp').solve().status == 'optimal'"

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist
          if-no-files-found: error
