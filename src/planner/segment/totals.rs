//! What adds up over stops in any order, so that an edit updates it without a pass over the route.

use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::instance::{Instance, Role};

/// Defines a struct of numbers that is added and subtracted field by field.
macro_rules! additive {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq)]
        pub struct $name { $($(#[$field_doc])* pub $field: $kind,)* }

        impl std::ops::Add for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field,)* }
            }
        }

        impl std::ops::Sub for $name {
            type Output = Self;

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self { $($field: self.$field - other.$field,)* }
            }
        }
    };
}
pub(in crate::planner) use additive;

additive! {
    Totals {
        distance: f64,
        service: f64,
        photo_cost: f64,
        delivery: f64,
        pickup: f64,
        /// Tasks that are away from their home route. One that has just moved counts several times.
        moved: i32,
        /// Tasks that this agent may not hear of, or may not be on its way to.
        unheard: i32,
        /// Stops that this agent may not make.
        incompatible: i32,
    }
}

impl Totals {
    /// What this stop adds to this route, its leg aside.
    #[inline(always)]
    pub fn of_stop(instance: &Instance, route: RouteIx, node: NodeIx) -> Self {
        let node = &instance.nodes[node];
        let is_allowed = match node.role {
            Role::Visit | Role::Photo | Role::Dropoff => instance.may_serve(route, node.task()),
            Role::Reload => node.route() == route,
            _ => true,
        };
        let is_told_of = instance.live && matches!(node.role, Role::Visit | Role::Photo);
        let is_moved = || instance.tasks[node.task()].home.is_some_and(|home| home != route);
        Self {
            distance: 0.0,
            service: node.service,
            photo_cost: node.photo_cost,
            delivery: node.weight.delivery,
            pickup: node.weight.pickup,
            moved: if is_told_of && is_moved() {
                instance.price_of_move(node.task(), route)
            } else {
                0
            },
            unheard: (is_told_of && instance.is_last_resort(route, node.task())).into(),
            incompatible: (!is_allowed).into(),
        }
    }
}
