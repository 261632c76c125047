use faer::MatRef;

use super::{Pca, Separation, Separator};
use crate::{Error, HankelCompletion};

impl Separator<f64> for HankelCompletion {
    fn separate(&self, signals: MatRef<'_, f64>) -> Result<Separation<f64>, Error> {
        Pca::new().separate(self.complete(signals)?.as_ref())
    }
}
