//! The route that gives the live plan, in each form that `rallyd solve` writes.

use std::collections::HashSet;
use std::sync::Arc;

use axum::extract::Query;
use axum::http::header;
use axum::response::IntoResponse;
use serde::Deserialize;

use super::WithApp;
use super::access::Scope;
use super::api::Asked;
use super::refusal::{Answer, Refusal, off_thread};
use crate::fleet::{AgentView, Fleet};
use crate::formats::{Chart, Output, zone_named};
use crate::model::{Id, Plan, Task, Time, limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlanQuery {
    format: Option<Output>,
    agent: Option<Id>,
    timezone: Option<String>,
    altitude: Option<f64>,
    photo_spacing: Option<f64>,
    flight: Option<usize>,
}

/// What is taken from the fleet, so that the writing holds up no event.
struct Live {
    plan: Plan,
    agents: Vec<AgentView>,
    tasks: Vec<Arc<Task>>,
    is_on_plane: bool,
}

pub async fn serve(
    app: WithApp,
    scope: Scope,
    query: Asked<PlanQuery>,
) -> Answer<impl IntoResponse> {
    let Query(query) = query?;
    let output = query.format.unwrap_or(Output::Json);
    let live = app.engine.read(scope.fleet.as_str(), |fleet| Live::of(fleet)).await?;
    let body = off_thread(move || live.write(output, &query)).await??;
    let media_type = match output {
        Output::Json | Output::Mission => "application/json",
        Output::Geojson => "application/geo+json",
        Output::Gpx => "application/gpx+xml",
        Output::Csv => "text/csv; charset=utf-8",
        Output::Svg => "image/svg+xml",
    };
    Ok(([(header::CONTENT_TYPE, media_type)], body))
}

impl Live {
    fn of(fleet: &Fleet) -> Self {
        Self {
            plan: fleet.plan(),
            agents: fleet.agents().collect(),
            tasks: fleet.tasks().map(|view| view.task).collect(),
            is_on_plane: fleet.is_on_plane(),
        }
    }

    fn write(mut self, output: Output, query: &PlanQuery) -> Answer<Vec<u8>> {
        if self.is_on_plane && matches!(output, Output::Gpx | Output::Mission) {
            return Err(Refusal::bad_request(
                "this format needs lat and lon, and the fleet has x and y",
            ));
        }
        if query.flight.is_some() && output != Output::Mission {
            return Err(Refusal::bad_request("`flight` is for missions, with format=plan"));
        }
        if let Some(agent) = &query.agent {
            self.keep_only(agent)?;
        }
        let starts = self.agents.iter().filter_map(|view| Some((&view.agent.id, view.position?)));
        let mut chart = Chart::new(&self.plan, starts, self.tasks.iter().map(Arc::as_ref))
            .with_agents(self.agents.iter().map(|view| &*view.agent), Time::now());
        if let Some(zone) = &query.timezone {
            chart.zone = zone_named(zone).map_err(Refusal::bad_request)?;
        }
        chart.altitude = metres("altitude", query.altitude)?.unwrap_or(chart.altitude);
        chart.photo_spacing = metres("photo_spacing", query.photo_spacing)?;
        if output == Output::Mission && chart.moving().count() > 1 {
            return Err(Refusal::bad_request("a mission is for one agent; name it with `agent`"));
        }
        let mut body = Vec::new();
        let written = match query.flight.zip(chart.moving().next()) {
            Some((number, route)) => {
                let flights = chart.flights(route);
                let missing =
                    format!("there is no flight {number}; the route has {}", flights.len());
                let flight = number.checked_sub(1).and_then(|at| flights.into_iter().nth(at));
                flight.ok_or_else(|| Refusal::not_found(missing))?.write(&mut body)
            }
            None => chart.write(output, &mut body),
        };
        written.map(|()| body).map_err(Refusal::bad_request)
    }

    fn keep_only(&mut self, agent: &Id) -> Answer<()> {
        let route = self.plan.routes.drain(..).find(|route| route.agent == *agent);
        let route = route.ok_or_else(|| Refusal::not_found("the fleet has no such agent"))?;
        let own: HashSet<&Id> = route.tasks().collect();
        self.tasks.retain(|task| own.contains(&task.id));
        self.plan =
            Plan::new(vec![route], Vec::new()).with_values(self.tasks.iter().map(Arc::as_ref));
        Ok(())
    }
}

fn metres(name: &str, given: Option<f64>) -> Answer<Option<f64>> {
    let checked = given.map_or(Ok(()), |metres| limits::within(name, metres, Chart::METRES));
    checked.map(|()| given).map_err(Refusal::bad_request)
}
