# Attaches the programs, the viewer and their checksums to a release. This workflow has not been run.
name: release
on:
  release:
    types: [published]
permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: npm ci && npm run build:exe -- all && cp dist/viewer.html exe/
      - run: exe/zv-linux-x64 add docs.zip docs && exe/zv-linux-x64 verify docs.zip
      - uses: actions/upload-artifact@v4
        with:
          name: programs
          path: exe/

  # Bun signs the program for ARM Macs itself, and leaves the one for Intel with a signature that no longer fits.
  attach:
    needs: build
    runs-on: macos-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: programs
      - run: codesign --force --sign - zv-darwin-x64 && shasum -a 256 zv-* viewer.html > SHA256SUMS
      - run: gh release upload "$GITHUB_REF_NAME" zv-* viewer.html SHA256SUMS --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
