package batfish

// KeepInUse lets a test beat faster than a running bonsai does.
var KeepInUse = keepInUse
