//! The options of a submission.

use super::request::Query;
use super::{Problem, Service};
use crate::asked::AskedOptions;
use crate::format::{DesignOptions, InputFormat};
use crate::jobs::{JobId, Webhooks};
use crate::model::Options;

const LONGEST_URL: usize = 2000;

pub struct Parameters {
    pub asked: AskedOptions,
    pub design: DesignOptions,
    pub format: Option<InputFormat>,
    pub warm_start: Option<JobId>,
    pub priority: i32,
    pub label: Option<String>,
    pub webhook: Option<String>,
}

impl Parameters {
    pub fn read(service: &Service, mut query: Query) -> Result<Self, Problem> {
        const COUNT: &str = "a whole number, not negative";
        const FLAG: &str = "true or false";
        let (default, longest) = (Options::default(), f64::from(service.limits.max_time_limit));
        let (objective, method) = (query.choice("objective")?, query.choice("method")?);
        let time_limit = query.take("time_limit", "a number of seconds")?;
        let (work_limit, gap) = (query.take("work_limit", COUNT)?, query.take("gap", "a number")?);
        let solver = Options {
            objective,
            method: method.unwrap_or(default.method),
            time_limit: time_limit.unwrap_or(default.time_limit.min(longest)),
            work_limit,
            threads: query.take("threads", COUNT)?,
            seed: query.take("seed", COUNT)?.unwrap_or(default.seed),
            ..default
        };
        let parameters = Self {
            format: query.choice("format")?,
            warm_start: query.take("warm_start", "a job's id")?,
            priority: query.take("priority", "a whole number within 32 bits")?.unwrap_or(0),
            label: query.label()?,
            webhook: query.take("webhook", "a URL")?,
            asked: AskedOptions {
                gap,
                incremental: query.take("incremental", FLAG)?,
                solver: Options { room: query.take("room", FLAG)?.unwrap_or(false), ..solver },
            },
            design: design_options(&mut query)?,
        };
        query.finish()?;
        parameters.asked.validate()?;
        if parameters.asked.solver.time_limit > longest {
            let detail = format!("time_limit may be at most {longest} here (--max-time-limit)");
            return Err(Problem::unprocessable(detail).in_field("time_limit"));
        }
        let webhook = parameters.webhook.as_ref().map(|url| allowed_webhook(service, url));
        Ok(Self { webhook: webhook.transpose()?, ..parameters })
    }
}

pub fn design_options(query: &mut Query) -> Result<DesignOptions, Problem> {
    const LAYER: &str = "the name of a layer";
    let finite = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    Ok(DesignOptions {
        min_layer: query.take("min_layer", LAYER)?,
        max_layer: query.take("max_layer", LAYER)?,
        clock_min_layer: query.take("clock_min_layer", LAYER)?,
        clock_max_layer: query.take("clock_max_layer", LAYER)?,
        adjustment: query.take_all("adjustment", "a share from 0 to 1, as in 0.25 or met1=0.4")?,
        gcell_size: query.take_with("gcell_size", "a number of microns", finite)?,
        via_cost: query.take_with("via_cost", "a number of steps", finite)?,
        max_stretch: query.take("max_stretch", "a factor from 1 to 1000, or none")?,
    })
}

fn allowed_webhook(service: &Service, text: &str) -> Result<String, Problem> {
    let refuse = |detail| Problem::unprocessable(detail).in_field("webhook");
    let webhooks = service.webhooks.as_ref();
    let webhooks = webhooks.ok_or_else(|| refuse("webhooks are off; see --webhook-allow"))?;
    let url = Webhooks::parse(text).filter(|_| text.len() <= LONGEST_URL).ok_or_else(|| {
        Problem::expected("webhook", "an HTTP URL without user, fragment or encoded slash")
    })?;
    if !webhooks.allows(&url) {
        return Err(refuse("the webhook is not under any prefix of --webhook-allow"));
    }
    Ok(url.into())
}
