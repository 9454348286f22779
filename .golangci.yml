version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  exclusions:
    presets: [std-error-handling]
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    # The layers of docs/architecture.md. Each rule lists what a folder may import
    # of this module; a trailing $ means that package alone.
    depguard:
      rules:
        leaves:
          files: ["**/shprofile/identity/*.go", "**/internal/xmldoc/*.go", "**/dictionaries/*.go"]
          list-mode: lax
          deny: &module
            - pkg: example.com/shush
              desc: against the layers of docs/architecture.md
          allow:
            - example.com/shush/internal/test/testenv
        services:
          files: ["**/odb/*.go", "**/shprofile/barring/*.go", "**/shprofile/cug/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/test/testenv
            - example.com/shush/shprofile/identity
            - example.com/shush/internal/xmldoc
        profile:
          files: ["**/shprofile/*.go", "**/shprofile/screen/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/test/testenv
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
        rules-are-pure:
          files: ["**/odb/*.go", "**/shprofile/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: os, desc: rules need no file}
            - {pkg: net$, desc: rules need no socket}
            - {pkg: net/http, desc: rules need no socket}
        diameter:
          files: ["**/diameter/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/test/testenv
            - example.com/shush/diameter$
            - example.com/shush/dictionaries
            - example.com/shush/shprofile/identity
        sh:
          files: ["**/diameter/sh/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/test/testenv
            - example.com/shush/diameter$
            - example.com/shush/diameter/sh$
            - example.com/shush/dictionaries
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
        storage:
          files: ["**/storage/**", "**/notify/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/test/testenv
            - example.com/shush/storage
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
        change:
          files: ["**/internal/change/*.go", "**/internal/refusal/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/storage$
            - example.com/shush/notify
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        operations:
          files: ["**/internal/provision/*.go", "**/internal/history/*.go", "**/internal/token/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/storage$
            - example.com/shush/notify
            - example.com/shush/internal/change
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        jobs:
          files: ["**/internal/jobs/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/storage$
            - example.com/shush/notify
            - example.com/shush/internal/change
            - example.com/shush/internal/provision
            - example.com/shush/internal/history
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        backup:
          files: ["**/internal/backup/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/storage$
            - example.com/shush/notify
            - example.com/shush/internal/change
            - example.com/shush/storage/bolt
            - example.com/shush/internal/history
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        shserver:
          files: ["**/internal/shserver/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/storage$
            - example.com/shush/notify
            - example.com/shush/internal/change
            - example.com/shush/diameter$
            - example.com/shush/diameter/sh$
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        rest:
          files: ["**/internal/rest/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/change
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        doors:
          files: ["**/internal/api/*.go", "**/internal/bulk/*.go", "**/internal/ut/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/operations
            - example.com/shush/internal/change
            - example.com/shush/internal/provision
            - example.com/shush/internal/history
            - example.com/shush/internal/jobs
            - example.com/shush/internal/backup
            - example.com/shush/internal/token
            - example.com/shush/internal/shserver
            - example.com/shush/storage$
            - example.com/shush/internal/rest
            - example.com/shush/internal/bulk
            - example.com/shush/internal/ut/xcap
            - example.com/shush/internal/lab
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        console:
          files: ["**/internal/console/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/api
            - example.com/shush/internal/rest
            - example.com/shush/internal/change
            - example.com/shush/internal/token
            - example.com/shush/internal/history
            - example.com/shush/internal/provision
            - example.com/shush/internal/lab
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        metrics:
          files: ["**/internal/metrics/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/operations
            - example.com/shush/internal/shserver
            - example.com/shush/notify
            - example.com/shush/diameter$
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
            - example.com/shush/internal/refusal
        as:
          files: ["**/internal/as/**", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/as/
            - example.com/shush/diameter$
            - example.com/shush/diameter/sh$
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
        node:
          files: ["**/internal/node/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: example.com/shush/internal/as$, desc: the AS is a client of the server and no part of it}
            - {pkg: example.com/shush/diameter/shtest, desc: against the layers of docs/architecture.md}
