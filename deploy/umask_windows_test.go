package deploy

import "testing"

func strictUmask(t *testing.T) { t.Skip("Windows has neither a umask nor these modes") }
