//go:build !linux

package platform

// PreferHugePages is for Linux, where they are given on request.
func PreferHugePages() {}
