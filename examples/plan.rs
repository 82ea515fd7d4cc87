//! Solves a small production plan, and shows what one more unit of each resource would be worth.

use omega_lp::{Model, SolveError, Status};

fn main() -> Result<(), SolveError> {
    let mut model = Model::maximize();
    let chairs = model.add_column(45.0, 0.0..);
    let tables = model.add_column(80.0, 0.0..);
    let shelves = model.add_column(30.0, 0.0..=50.0);
    let wood = model.add_row(..=400.0, [(chairs, 5.0), (tables, 20.0), (shelves, 10.0)]);
    let labour = model.add_row(..=450.0, [(chairs, 10.0), (tables, 15.0), (shelves, 6.0)]);

    let solution = model.solve()?;
    assert_eq!(solution.status(), Status::Optimal);
    for (name, product) in [("chairs", chairs), ("tables", tables), ("shelves", shelves)] {
        println!(
            "make {:5.1} {name} (reduced cost {:.2})",
            solution.value(product),
            solution.reduced_cost(product)
        );
    }
    for (name, resource) in [("wood", wood), ("labour", labour)] {
        println!("one more unit of {name} adds {:.2} to the profit", solution.dual(resource));
    }
    Ok(())
}
