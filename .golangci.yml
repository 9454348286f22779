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
            - example.com/shush/internal/testenv
        services:
          files: ["**/odb/*.go", "**/shprofile/barring/*.go", "**/shprofile/cug/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/testenv
            - example.com/shush/shprofile/identity
            - example.com/shush/internal/xmldoc
        profile:
          files: ["**/shprofile/*.go", "**/shprofile/screen/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/testenv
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
            - example.com/shush/internal/testenv
            - example.com/shush/diameter$
            - example.com/shush/dictionaries
            - example.com/shush/shprofile/identity
        sh:
          files: ["**/diameter/sh/*.go"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/testenv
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
            - example.com/shush/internal/testenv
            - example.com/shush/storage
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
        hss:
          files: ["**/internal/hss/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/testenv
            - example.com/shush/diameter$
            - example.com/shush/diameter/sh$
            - example.com/shush/dictionaries
            - example.com/shush/notify
            - example.com/shush/storage
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
        doors:
          files: ["**/internal/api/*.go", "**/internal/ut/*.go", "**/internal/bulk/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/bulk
            - example.com/shush/internal/hss
            - example.com/shush/internal/ut/xcap
            - example.com/shush/internal/lab
            - example.com/shush/odb
            - example.com/shush/shprofile
            - example.com/shush/internal/xmldoc
        console:
          files: ["**/internal/console/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/api
            - example.com/shush/internal/hss
            - example.com/shush/internal/lab
            - example.com/shush/odb
            - example.com/shush/shprofile
        metrics:
          files: ["**/internal/metrics/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - example.com/shush/internal/hss
            - example.com/shush/notify
            - example.com/shush/diameter$
            - example.com/shush/odb
            - example.com/shush/shprofile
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
