version: "2"

linters:
  default: standard
  enable:
    - errorlint
    - gocritic
    - misspell # With no locale, it leaves British spelling alone.
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
