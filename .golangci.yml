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
            "**/internal/progress/*.go", "**/internal/wav/*.go", "**/internal/plaintext/*.go", "**/internal/xmldoc/*.go",
            "**/internal/times/*.go", "**/internal/convert/*.go", "**/internal/recent/*.go", "**/internal/tlsfiles/*.go",
            "**/dictionaries/*.go", "!$test",
          ]
          list-mode: lax
          deny: &module
            - {pkg: example.com/shush, desc: &layers against the layers of docs/architecture.md}
          allow: [
            &dictionaries example.com/shush/dictionaries$, &convert example.com/shush/internal/convert$,
            &plaintext example.com/shush/internal/plaintext$, &recent example.com/shush/internal/recent$,
            &times example.com/shush/internal/times$, &tlsfiles example.com/shush/internal/tlsfiles$,
            &xmldoc example.com/shush/internal/xmldoc$, &progress example.com/shush/internal/progress$,
            &wav example.com/shush/internal/wav$,
          ]
        identity:
          files: ["**/shprofile/identity/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [*dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav]
        service-parts:
          files: ["**/shprofile/mmtel/*.go", "**/shprofile/internal/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/shprofile/identity$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress,
            *wav,
          ]
        services:
          files: [
            "**/shprofile/ifc/*.go", "**/shprofile/auth/*.go", "**/odb/*.go", "**/shprofile/barring/**", "**/shprofile/cug/*.go", "!$test",
          ]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/shprofile/barring, example.com/shush/shprofile/identity$, example.com/shush/shprofile/internal,
            example.com/shush/shprofile/mmtel$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        policy:
          files: ["**/shprofile/policy/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile/barring, example.com/shush/shprofile/cug$,
            example.com/shush/shprofile/identity$, example.com/shush/shprofile/internal, example.com/shush/shprofile/mmtel$, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        profile:
          files: ["**/shprofile/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/shprofile/ifc$, example.com/shush/odb$, example.com/shush/shprofile/barring, example.com/shush/shprofile/cug$,
            example.com/shush/shprofile/identity$, example.com/shush/shprofile/internal, example.com/shush/shprofile/mmtel$,
            example.com/shush/shprofile/policy$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        screen:
          files: ["**/shprofile/ims/*.go", "**/shprofile/screen/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
            *progress, *wav,
          ]
        diameter:
          files: ["**/diameter/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/shprofile/identity$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress,
            *wav,
          ]
        sh:
          files: ["**/diameter/cx/*.go", "**/diameter/internal/tgpp/*.go", "**/diameter/sh/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter/internal/tgpp$, example.com/shush/diameter$, example.com/shush/odb$, example.com/shush/shprofile,
            *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        storage:
          files: ["**/storage/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage, *dictionaries, *convert, *plaintext, *recent,
            *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        notify:
          files: ["**/notify/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent,
            *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        datadir:
          files: ["**/internal/datadir/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [example.com/shush/storage, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav]
        refusal:
          files: ["**/internal/refusal/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent,
            *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        change:
          files: ["**/internal/change/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, example.com/shush/storage/stored$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc, *progress, *wav,
          ]
        operations:
          files: [
            "**/internal/keys/*.go", "**/internal/recordings/*.go", "**/internal/registration/*.go", "**/internal/history/*.go",
            "**/internal/token/*.go", "!$test",
          ]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/change$, example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc, *progress, *wav,
          ]
        provision:
          files: ["**/internal/provision/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/registration$, example.com/shush/internal/change$, example.com/shush/internal/refusal$,
            example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        policy-operations:
          files: ["**/internal/reasons/*.go", "**/internal/blocklist/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/change$, example.com/shush/internal/history$, example.com/shush/internal/refusal$,
            example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        jobs:
          files: ["**/internal/jobs/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/keys$, example.com/shush/internal/recordings$, example.com/shush/internal/blocklist$,
            example.com/shush/internal/reasons$, example.com/shush/internal/change$, example.com/shush/internal/history$,
            example.com/shush/internal/provision$, example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc, *progress, *wav,
          ]
        backup:
          files: ["**/internal/backup/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/bulk/spool$, example.com/shush/internal/registration$, example.com/shush/internal/change$, example.com/shush/internal/datadir$,
            example.com/shush/internal/history$, example.com/shush/internal/refusal$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc, *progress, *wav,
          ]
        shserver:
          files: ["**/internal/cxserver/*.go", "**/internal/shserver/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter/cx$, example.com/shush/internal/registration$, example.com/shush/diameter$,
            example.com/shush/diameter/sh$, example.com/shush/internal/change$, example.com/shush/internal/refusal$,
            example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        operation-set:
          files: ["**/internal/operations/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/cxserver$, example.com/shush/internal/keys$, example.com/shush/internal/recordings$,
            example.com/shush/internal/registration$, example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/backup$, example.com/shush/internal/change$, example.com/shush/internal/history$,
            example.com/shush/internal/jobs$, example.com/shush/internal/provision$, example.com/shush/internal/refusal$,
            example.com/shush/internal/shserver$, example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$,
            example.com/shush/shprofile, example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles,
            *xmldoc, *progress, *wav,
          ]
        rest:
          files: ["**/internal/rest/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/change$, example.com/shush/internal/refusal$, example.com/shush/odb$, example.com/shush/shprofile,
            *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        bulk:
          files: ["**/internal/bulk/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/cxserver$, example.com/shush/internal/keys$, example.com/shush/internal/recordings$,
            example.com/shush/internal/registration$, example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/backup$, example.com/shush/internal/bulk, example.com/shush/internal/change$,
            example.com/shush/internal/history$, example.com/shush/internal/jobs$, example.com/shush/internal/operations$,
            example.com/shush/internal/provision$, example.com/shush/internal/refusal$, example.com/shush/internal/shserver$,
            example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        ut:
          files: ["**/internal/ut/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/cxserver$, example.com/shush/internal/keys$, example.com/shush/internal/recordings$,
            example.com/shush/internal/registration$, example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/backup$, example.com/shush/internal/change$, example.com/shush/internal/history$,
            example.com/shush/internal/jobs$, example.com/shush/internal/operations$, example.com/shush/internal/provision$,
            example.com/shush/internal/refusal$, example.com/shush/internal/shserver$, example.com/shush/internal/token$,
            example.com/shush/internal/ut, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        lab:
          files: ["**/internal/lab/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter/cx$, example.com/shush/internal/cxserver$, example.com/shush/internal/keys$,
            example.com/shush/internal/recordings$, example.com/shush/internal/registration$, example.com/shush/internal/blocklist$,
            example.com/shush/internal/reasons$, example.com/shush/diameter$, example.com/shush/diameter/sh$,
            example.com/shush/internal/backup$, example.com/shush/internal/change$, example.com/shush/internal/history$,
            example.com/shush/internal/jobs$, example.com/shush/internal/operations$, example.com/shush/internal/provision$,
            example.com/shush/internal/refusal$, example.com/shush/internal/shserver$, example.com/shush/internal/token$,
            example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        metrics:
          files: ["**/internal/metrics/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter/cx$, example.com/shush/diameter/sh$, example.com/shush/internal/cxserver$,
            example.com/shush/internal/keys$, example.com/shush/internal/recordings$, example.com/shush/internal/registration$,
            example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$, example.com/shush/diameter$,
            example.com/shush/internal/backup$, example.com/shush/internal/change$, example.com/shush/internal/history$,
            example.com/shush/internal/jobs$, example.com/shush/internal/operations$, example.com/shush/internal/provision$,
            example.com/shush/internal/refusal$, example.com/shush/internal/shserver$, example.com/shush/internal/token$,
            example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile, example.com/shush/storage$, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        api:
          files: ["**/internal/api/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/cxserver$, example.com/shush/internal/keys$, example.com/shush/internal/recordings$,
            example.com/shush/internal/registration$, example.com/shush/internal/blocklist$, example.com/shush/internal/reasons$,
            example.com/shush/internal/api, example.com/shush/internal/backup$, example.com/shush/internal/bulk,
            example.com/shush/internal/change$, example.com/shush/internal/history$, example.com/shush/internal/jobs$,
            example.com/shush/internal/lab$, example.com/shush/internal/operations$, example.com/shush/internal/provision$,
            example.com/shush/internal/refusal$, example.com/shush/internal/rest$, example.com/shush/internal/shserver$,
            example.com/shush/internal/token$, example.com/shush/notify$, example.com/shush/odb$, example.com/shush/shprofile,
            example.com/shush/storage$, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        console:
          files: ["**/internal/console/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/internal/api, example.com/shush/internal/change$, example.com/shush/internal/lab$,
            example.com/shush/internal/refusal$, example.com/shush/internal/rest$, example.com/shush/internal/token$,
            example.com/shush/odb$, example.com/shush/shprofile, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc,
            *progress, *wav,
          ]
        as:
          files: ["**/internal/as/**", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter$, example.com/shush/diameter/sh$, example.com/shush/internal/as, example.com/shush/odb$,
            example.com/shush/shprofile, *dictionaries, *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
          ]
        shload:
          files: ["**/internal/shload/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow: [
            example.com/shush/diameter$, example.com/shush/diameter/sh$, example.com/shush/odb$, example.com/shush/shprofile, *dictionaries,
            *convert, *plaintext, *recent, *times, *tlsfiles, *xmldoc, *progress, *wav,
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
            "!**/shprofile/barring/**", "!**/shprofile/cug/*.go", "!**/shprofile/*.go", "!**/shprofile/screen/*.go", "!**/diameter/*.go",
            "!**/diameter/sh/*.go", "!**/storage/**", "!**/notify/*.go", "!**/internal/datadir/*.go", "!**/internal/refusal/*.go",
            "!**/internal/change/*.go", "!**/internal/provision/*.go", "!**/internal/history/*.go", "!**/internal/token/*.go",
            "!**/internal/jobs/*.go", "!**/internal/backup/*.go", "!**/internal/shserver/*.go", "!**/internal/operations/*.go",
            "!**/internal/rest/*.go", "!**/internal/bulk/**", "!**/internal/ut/**", "!**/internal/lab/*.go", "!**/internal/metrics/*.go",
            "!**/internal/api/**", "!**/internal/console/*.go", "!**/internal/as/**", "!**/internal/shload/*.go", "!**/internal/node/*.go",
            "!**/diameter/shtest/*.go", "!**/internal/cli/**", "!**/cmd/shush/*.go", "!**/internal/test/**",
            "!**/internal/node/nodetest/*.go", "!**/shprofile/policy/*.go", "!**/internal/reasons/*.go", "!**/internal/blocklist/*.go",
            "!**/internal/progress/*.go", "!**/internal/wav/*.go", "!**/shprofile/ifc/*.go", "!**/shprofile/auth/*.go",
            "!**/shprofile/ims/*.go", "!**/diameter/cx/*.go", "!**/diameter/internal/tgpp/*.go", "!**/internal/keys/*.go",
            "!**/internal/recordings/*.go", "!**/internal/registration/*.go", "!**/internal/cxserver/*.go",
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
