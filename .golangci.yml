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
    - lll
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
    rules:
      # A test may have a long line for the sake of one long literal, or inside a raw string of XML.
      - linters: [lll]
        path: _test\.go
        source: '^([^"`]|"([^"\\]|\\.)*"|`[^`]*`)*("([^"\\]|\\.){80,}"|`[^`]{80,})|^\s*<'
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    lll:
      line-length: 140
      tab-width: 1
    # The layers of docs/architecture.md, a rule for each row. A trailing $ means that package alone,
    # without those below it.
    depguard:
      rules:
        utilities:
          files: [
            "**/internal/plaintext/*.go", "**/internal/xmldoc/*.go", "**/internal/times/*.go", "**/internal/convert/*.go",
            "**/internal/recent/*.go", "**/internal/tlsfiles/*.go", "**/dictionaries/*.go", "!$test",
          ]
          list-mode: lax
          deny: &module
            - {pkg: example.com/shush, desc: &layers against the layers of docs/architecture.md}
          allow: [
            &dictionaries example.com/shush/dictionaries$, &convert example.com/shush/internal/convert$,
            &plaintext example.com/shush/internal/plaintext$, &recent example.com/shush/internal/recent$,
            &times example.com/shush/internal/times$, &tlsfiles example.com/shush/internal/tlsfiles$,
            &xmldoc example.com/shush/internal/xmldoc$,
          ]
        identity:
          files: ["**/shprofile/identity/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [*dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc]
        service-parts:
          files: ["**/shprofile/mmtel/*.go", "**/shprofile/internal/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [example.com/shush/shprofile/identity$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc]
        services:
          files: ["**/odb/*.go", "**/shprofile/barring/**", "**/shprofile/cug/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/shprofile/barring, example.com/shush/shprofile/identity$, example.com/shush/shprofile/internal,
            example.com/shush/shprofile/mmtel$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        policy:
          files: ["**/shprofile/policy/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile/barring, example.com/shush/shprofile/cug$,
            example.com/shush/shprofile/identity$, example.com/shush/shprofile/internal, example.com/shush/shprofile/mmtel$,
            *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        profile:
          files: ["**/shprofile/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile/barring, example.com/shush/shprofile/cug$,
            example.com/shush/shprofile/identity$, example.com/shush/shprofile/internal, example.com/shush/shprofile/mmtel$,
            example.com/shush/shprofile/policy$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        screen:
          files: ["**/shprofile/screen/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc,
          ]
        diameter:
          files: ["**/diameter/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [example.com/shush/shprofile/identity$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc]
        sh:
          files: ["**/diameter/sh/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter$, example.com/shush/odb$, example.com/shush/shprofile, *dictionaries, *convert, *plaintext,
            *recent, *times, *tlsfiles, *xmldoc,
          ]
        storage:
          files: ["**/storage/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage, *dictionaries, *convert, *plaintext,
            *recent, *times, *tlsfiles, *xmldoc,
          ]
        notify:
          files: ["**/notify/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext,
            *recent, *times, *tlsfiles, *xmldoc,
          ]
        datadir:
          files: ["**/internal/datadir/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [example.com/shush/storage, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc]
        refusal:
          files: ["**/internal/refusal/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext,
            *recent, *times, *tlsfiles, *xmldoc,
          ]
        change:
          files: ["**/internal/change/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, example.com/shush/storage/stored$, *dictionaries, *convert, *plaintext, *recent, *times,
            *tlsfiles, *xmldoc,
          ]
        operations:
          files: ["**/internal/provision/*.go", "**/internal/history/*.go", "**/internal/token/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/change$, example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc,
          ]
        policy-operations:
          files: ["**/internal/reasons/*.go", "**/internal/blocklist/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/change$, example.com/shush/internal/history$, example.com/shush/internal/refusal$,
            example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        jobs:
          files: ["**/internal/jobs/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/change$, example.com/shush/internal/history$, example.com/shush/internal/provision$,
            example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        backup:
          files: ["**/internal/backup/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/bulk/spool$, example.com/shush/internal/change$, example.com/shush/internal/datadir$,
            example.com/shush/internal/history$, example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc,
          ]
        shserver:
          files: ["**/internal/shserver/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter$, example.com/shush/diameter/sh$, example.com/shush/internal/change$,
            example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        operation-set:
          files: ["**/internal/operations/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/backup$, example.com/shush/internal/change$, example.com/shush/internal/history$,
            example.com/shush/internal/jobs$, example.com/shush/internal/provision$, example.com/shush/internal/refusal$,
            example.com/shush/internal/shserver$, example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc,
          ]
        rest:
          files: ["**/internal/rest/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/change$, example.com/shush/internal/refusal$, example.com/shush/odb$,
            example.com/shush/shprofile, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        bulk:
          files: ["**/internal/bulk/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/backup$, example.com/shush/internal/bulk, example.com/shush/internal/change$,
            example.com/shush/internal/history$, example.com/shush/internal/jobs$, example.com/shush/internal/operations$,
            example.com/shush/internal/provision$, example.com/shush/internal/refusal$, example.com/shush/internal/shserver$,
            example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        ut:
          files: ["**/internal/ut/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/backup$, example.com/shush/internal/change$, example.com/shush/internal/history$,
            example.com/shush/internal/jobs$, example.com/shush/internal/operations$, example.com/shush/internal/provision$,
            example.com/shush/internal/refusal$, example.com/shush/internal/shserver$, example.com/shush/internal/token$,
            example.com/shush/internal/ut, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        lab:
          files: ["**/internal/lab/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/diameter$, example.com/shush/diameter/sh$, example.com/shush/internal/backup$,
            example.com/shush/internal/change$, example.com/shush/internal/history$, example.com/shush/internal/jobs$,
            example.com/shush/internal/operations$, example.com/shush/internal/provision$, example.com/shush/internal/refusal$,
            example.com/shush/internal/shserver$, example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc,
          ]
        metrics:
          files: ["**/internal/metrics/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/diameter$, example.com/shush/internal/backup$, example.com/shush/internal/change$,
            example.com/shush/internal/history$, example.com/shush/internal/jobs$, example.com/shush/internal/operations$,
            example.com/shush/internal/provision$, example.com/shush/internal/refusal$, example.com/shush/internal/shserver$,
            example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        api:
          files: ["**/internal/api/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/api, example.com/shush/internal/backup$, example.com/shush/internal/bulk,
            example.com/shush/internal/change$, example.com/shush/internal/history$, example.com/shush/internal/jobs$,
            example.com/shush/internal/lab$, example.com/shush/internal/operations$, example.com/shush/internal/provision$,
            example.com/shush/internal/refusal$, example.com/shush/internal/rest$, example.com/shush/internal/shserver$,
            example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        console:
          files: ["**/internal/console/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/api, example.com/shush/internal/change$, example.com/shush/internal/lab$,
            example.com/shush/internal/refusal$, example.com/shush/internal/rest$, example.com/shush/internal/token$,
            example.com/shush/odb$, example.com/shush/shprofile, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc,
          ]
        as:
          files: ["**/internal/as/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter$, example.com/shush/diameter/sh$, example.com/shush/internal/as, example.com/shush/odb$,
            example.com/shush/shprofile, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        shload:
          files: ["**/internal/shload/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter$, example.com/shush/diameter/sh$, example.com/shush/odb$, example.com/shush/shprofile,
            *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
          ]
        node:
          files: ["**/internal/node/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: example.com/shush/diameter/shtest$, desc: *layers}
            - {pkg: example.com/shush/internal/as, desc: *layers}
            - {pkg: example.com/shush/internal/cli, desc: *layers}
            - {pkg: example.com/shush/internal/node/nodetest$, desc: *layers}
            - {pkg: example.com/shush/internal/shload$, desc: *layers}
            - {pkg: example.com/shush/internal/test, desc: *layers}
        shtest:
          files: ["**/diameter/shtest/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: example.com/shush/internal/cli, desc: *layers}
            - {pkg: example.com/shush/internal/node/nodetest$, desc: *layers}
            - {pkg: example.com/shush/internal/test, desc: *layers}
        cli:
          files: ["**/internal/cli/**", "**/cmd/shush/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: example.com/shush/internal/node/nodetest$, desc: *layers}
            - {pkg: example.com/shush/internal/test, desc: *layers}
        tests:
          files: ["**/internal/test/**", "**/internal/node/nodetest/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: example.com/shush/internal/cli, desc: *layers}
        without-a-row:
          files: [
            $all, "!$test", "!**/internal/plaintext/*.go", "!**/internal/xmldoc/*.go", "!**/internal/times/*.go",
            "!**/internal/convert/*.go", "!**/internal/recent/*.go", "!**/internal/tlsfiles/*.go", "!**/dictionaries/*.go",
            "!**/shprofile/identity/*.go", "!**/shprofile/mmtel/*.go", "!**/shprofile/internal/**", "!**/odb/*.go",
            "!**/shprofile/barring/**", "!**/shprofile/cug/*.go", "!**/shprofile/*.go", "!**/shprofile/screen/*.go",
            "!**/diameter/*.go", "!**/diameter/sh/*.go", "!**/storage/**", "!**/notify/*.go", "!**/internal/datadir/*.go",
            "!**/internal/refusal/*.go", "!**/internal/change/*.go", "!**/internal/provision/*.go", "!**/internal/history/*.go",
            "!**/internal/token/*.go", "!**/internal/jobs/*.go", "!**/internal/backup/*.go", "!**/internal/shserver/*.go",
            "!**/internal/operations/*.go", "!**/internal/rest/*.go", "!**/internal/bulk/**", "!**/internal/ut/**",
            "!**/internal/lab/*.go", "!**/internal/metrics/*.go", "!**/internal/api/**", "!**/internal/console/*.go",
            "!**/internal/as/**", "!**/internal/shload/*.go", "!**/internal/node/*.go", "!**/diameter/shtest/*.go",
            "!**/internal/cli/**", "!**/cmd/shush/*.go", "!**/internal/test/**", "!**/internal/node/nodetest/*.go",
            "!**/shprofile/policy/*.go", "!**/internal/reasons/*.go", "!**/internal/blocklist/*.go",
          ]
          list-mode: lax
          deny:
            - {pkg: example.com/shush, desc: give this package a row in docs/architecture.md and a rule here}
        rules-are-pure:
          files: ["**/odb/*.go", "**/shprofile/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: os, desc: rules need no file}
            - {pkg: net$, desc: rules need no socket}
            - {pkg: net/http, desc: rules need no socket}
