// Package cli gives the pgep program its commands for AMIRIS.
package cli

import "github.com/spf13/cobra"

// Commands returns new commands, each under the words that follow "pgep".
func Commands() map[string]*cobra.Command {
	return map[string]*cobra.Command{
		"export":         newExportCommand(),
		"duals":          newDualsCommand(),
		"doctor":         newDoctorCommand(),
		"import amiris":  newImportCommand(),
		"install amiris": newInstallAMIRISCommand(),
		"install java":   newInstallJavaCommand(),
	}
}
