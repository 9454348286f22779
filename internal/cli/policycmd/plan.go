package policycmd

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

// Plan is `shush plan`.
func Plan() cli.Command {
	return cli.Command{Name: "plan", Summary: "manage what each tariff bars by default", Subcommands: []cli.Command{{
		Name: "set", Args: "NAME [CATEGORY...]", Summary: "create a plan or replace what it bars, and update its members",
		Details: "Name every category and program that the plan is to have. Its bars have the reason plan:NAME.\n" +
			"A member keeps the bars of other reasons, and the programs of its own choice.",
		Examples: []string{
			"shush plan set prepaid outgoing-international premium-entertainment",
			"shush plan set prepaid premium-entertainment --program acr --dry-run",
		},
		Flags: submit.WithWait(
			cli.Texts("program", "a barring `PROGRAM` to switch on: "+barring.AllPrograms.String()),
			cli.Toggle("dry-run", "say what would change, but store nothing"), submit.DiffFlag(),
		),
		Run: setPlan,
	}, {
		Name: "list", Summary: "list the plans",
		Examples: []string{"shush plan list"},
		Run: func(r *cli.Run) error {
			return cli.ShowTable(r, cli.Pages(r, api.ListPlans, cli.WholePages), "No plans.", planColumns, planCells)
		},
	}, {
		Name: "show", Args: "NAME", Summary: "show a plan",
		Details:  "`shush subscriber list --plan NAME` lists its members.",
		Examples: []string{"shush plan show prepaid"},
		Run:      showPlan,
	}, {
		Name: "delete", Args: "NAME", Summary: "delete a plan that has no member and is not the default",
		Examples: []string{"shush plan delete prepaid"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.DeletePlan, api.PlanName{Name: r.Arg(0)}, func(out api.PlanDeleted) {
				r.Sayf("Deleted the plan %s; `shush undo %d` brings it back.", out.Name, out.Job)
			})
		},
	}}}
}

func setPlan(r *cli.Run) error {
	categories, err := cli.ListOf(odb.ParseCategory)(strings.Join(r.Args().Tail(), " "))
	if err != nil {
		r.Misused("%w", err)
	} else if len(categories) == 0 && len(r.Args().Tail()) > 0 {
		r.Misused("the category is empty; `shush bar --list` explains them all")
	}
	programs, err := cli.ListOf(barring.ParseProgram)(strings.Join(r.StringSlice("program"), " "))
	if err != nil {
		r.Misused("--program: %w", err)
	}
	in := api.SetPlanRequest{PlanName: api.PlanName{Name: r.Arg(0)}, Categories: categories, Programs: programs}
	in.JobRequest = submit.JobRequest(r)
	return submit.Job(r, api.SetPlan, in, submit.JobWords{Row: "member", Changed: "changed"})
}

const planColumns = "NAME|DEFAULT|MEMBERS|CATEGORIES|PROGRAMS"

func planCells(p api.Plan) []string {
	isDefault, members := "no", fmt.Sprint(p.MemberCount)
	if p.Default {
		isDefault = "yes"
	}
	if p.Unfinished != 0 {
		members += fmt.Sprintf(" (change %d has yet to reach all)", p.Unfinished)
	}
	return []string{string(p.Name), isDefault, members, cmp.Or(cli.Joined(p.Categories), "-"), cmp.Or(cli.Joined(p.Programs), "-")}
}

func showPlan(r *cli.Run) error {
	return cli.CallAndShow(r, api.ShowPlan, api.PlanName{Name: r.Arg(0)}, func(p api.Plan) {
		t, labels := r.Table(""), strings.Split(strings.ToLower(planColumns), "|")
		for i, cell := range planCells(p) {
			t.Row(labels[i], cell)
		}
		t.Flush()
	})
}
