# The README's two commands on real Windows and macOS. This workflow has not been run.
name: systems
on: [push, pull_request, workflow_dispatch]
permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci && node dist/zv.cjs add docs.zip docs
      - run: npm test
      - if: runner.os == 'Windows'
        shell: pwsh
        run: |
          node dist/zv.cjs completion powershell | Out-String | Invoke-Expression
          $offers = (TabExpansion2 'zv vacuum --pur' 15).CompletionMatches.CompletionText
          if ($offers -ne '--purge') { throw "completion offers: $offers" }
