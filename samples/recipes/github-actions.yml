# Save as .github/workflows/release.yml in a project that has objcomment in its devDependencies.
name: release
on:
  push:
    tags: ["v*"]

jobs:
  release:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - run: cc -s app.c -o app
      - name: Stamp and verify
        # The tag comes in through the environment, so that the shell never reads it as a command.
        run: |
          export SOURCE_DATE_EPOCH="$(git log -1 --format=%ct)"
          npx --no objcomment add app --app-name app --app-version "${GITHUB_REF_NAME#v}" --copyright "(c) Example" --date
          npx --no objcomment verify app --app-version "${GITHUB_REF_NAME#v}"
      # Sign here, after stamping.
      - uses: actions/upload-artifact@v4
        with:
          name: app
          path: app
