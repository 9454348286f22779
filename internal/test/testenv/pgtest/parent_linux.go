package pgtest

import "syscall"

// endWithParent keeps an instance from outliving a test binary that panics or is killed.
func endWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGQUIT }
