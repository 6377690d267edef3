//go:build !linux

package platform

// BecomeOwner is for containers, which run Linux.
func BecomeOwner(...string) error { return nil }
